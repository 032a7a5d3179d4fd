"""Headers as papers, operators and other languages write them, with letters and digits only."""

import re

_OUTPUT = (
    "(?:pgi?|pi?|gen|generation|power|output|mw|capacity|limit|stable|load|leistung|puissance"
    "|potencia|potenza|moc|vermogen|di|de){0,3}"
)
_LEAST = "(?:min(?:im(?:um|a|ale?|o))?|mindest|lower|low)"
_MOST = "(?:max(?:im(?:um|a|ale?|o))?|massima|hochst|upper|high)"
_PLANT = (
    "(?:gen(?:erator|erador|erateur|erating)?|units?|plant|station|einheit|kraftwerk|block|unite"
    "|groupe|unidade?|unita|centrale?|usina|elektrownia)"
)
_NUMBER = "(?:no|nr|n|num|number|id|uid|name|nom|nombre|nome|naam|nazwa)"
_RATE = "(?:rate|limit){0,2}"
_START = "start(?:up)?"

_WORDINGS = {
    "name": f"{_PLANT}{{1,2}}{_NUMBER}?|s?l?{_NUMBER}|i",
    "p_min": f"(?=.{{4}}){_OUTPUT}{_LEAST}{_OUTPUT}i?",
    "p_max": f"(?=.{{4}}){_OUTPUT}{_MOST}{_OUTPUT}i?|(?:rated|installed)?capacity|nennleistung",
    "ramp_up": f"(?:ur|ru|rup|urr|rur)i?|(?:max)?(?:upramp|rampup){_RATE}",
    "ramp_down": f"(?:dr|rd|rdn|drr|rdr)i?|(?:max)?(?:downramp|rampdown){_RATE}",
    "p_initial": "p(?:gi?|i)?(?:[0o]|ini|init|initial)|(?:initial|ini|init)(?:power|generation|mw)",
    "zones": "pozs?|prohibited(?:operating)?zones?",
    "q_min": f"qi?{_LEAST}|{_LEAST}(?:flow|discharge)",
    "q_max": f"qi?{_MOST}|{_MOST}(?:flow|discharge)",
    "storage min": f"(?:vi?|volume){_LEAST}|{_LEAST}(?:volume|storage)",
    "storage max": f"(?:vi?|volume){_MOST}|{_MOST}(?:volume|storage)",
    "storage initial": "vi?(?:0|ini|init|initial|begin|start)|initialvolume",
    "storage final": "vi?(?:end|fin|final)|finalvolume",
    "commitment min_up": "mut|t?minup(?:time)?(?:h|hrs?|hours)?",
    "commitment min_down": "mdt|t?mindown(?:time)?(?:h|hrs?|hours)?",
    "commitment start_cost": f"(?:hot)?{_START}cost",
    "commitment stop_cost": "shutdowncost",
    "commitment initial_hours": "ini(?:t|tial)?stat(?:e|us)",
    "reserve": "(?:spinning)?reserv[ae]s?(?:requirement|required)?|riserva|rezerwa",
}
WORDINGS = {header: re.compile(pattern) for header, pattern in _WORDINGS.items()}

_LOAD = (
    "demand|(?<!down)(?<!up)load|last(?![a-z])|lastgang|verbrauch|bedarf|consomm|consum|carga|carico"
    "|fabbisogno|zapotrzebowanie|obciazenie|belasting|verbruik|forbru|kulutus|нагрузк|потреблен"
    "|(?<![a-z])(?:pd|pl|nd|tsd|charge)(?![a-z])"
)
WIND = "wind(?!ow)|eolien|eolic"
SUN = "solar|solaire|photovolt|(?<![a-z])(?:pv|sun)(?![a-z])"
WITHIN_HEADERS = {
    "demand": re.compile(_LOAD),
    "price": re.compile("price|preis|prix|precio|prezzo|preco|prijs|pris|cena|lmp|lbmp|rrp|mcp"),
    "available": re.compile(f"{WIND}|{SUN}"),
    "inflow": re.compile("flow|discharge|zufluss|abfluss|debit|apport|caudal|vazao|portata"),
}
"""Words that mark a field's column, wherever in a longer header they stand."""
