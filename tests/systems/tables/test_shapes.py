"""Spaced text, scripts, turned and folded tables, other people's headers, and water's units."""

import random
import zipfile
from pathlib import Path

import pytest

import systems
from systems.model.drafts import empty_draft
from systems.tables.cells.grid import Options
from systems.tables.paste import has_header, with_pasted_plants
from systems.tables.sources.delimited import text_grid
from tests.builders import changed

SAMPLES = Path(__file__).parents[2] / "samples"
DAY = list(range(600, 624))
HOURS = range(1, 25)


def line(*parts, sign=","):
    cells = (cell for part in parts for cell in ([part] if isinstance(part, str) else part))
    return sign.join(map(str, cells)) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        "410 520 630\n",
        "  410.0   520.0   630.0\n",
        "Hour Demand\n1 410\n2 520\n3 630\n",
        "Load for May 4\n\nHour   Total load (GW)\n1   0,41\n2   0,52\n3   0,63\n",
        "time demand\n2026-05-04 00:00 410\n2026-05-04 01:00 520\n2026-05-04 02:00 630\n",
        "00:00 410\n01:00 520\n02:00 630\n",
        "1;410\n2;520\n3;630\n",
        "Pd = [410 520 630];",
        "% load\nPd = 1e2 * [4.1, 5.2 ... more\n 6.3]'; % MW\nn = 3;\n",
        "B = [1 2; 3 4];\nPD=[4100;5200;6300]/10\nx = rand(3);\n",
        "[410 520 630]",
        "Hour;1;2;3\nLoad;410;520;630\nReserve;1;1;1\n",
        "Time,00:00,01:00,02:00\nActual demand,410,520,630\n",
        "Date,H1,H2,H3\n2026-05-04,410,520,630\n",
        "Hour,Load,,Hour,Load\n1,410,,3,630\n2,520,,,\n",
        "Hour,Load,Hour,Load\n1,410,2,520\n3,630,,\n",
        "Hour,1,2\nLoad,410,520\nHour,3\nLoad,630\n",
        "Stunde;Netzlast [kWh] gemessen;Preis [€/MWh]\n1;410000;3\n2;520000;4\n3;630000;5\n",
        "Hora;Demanda real\n1;410\n2;520\n3;630\n",
        "DATE,TIME,実績(万kW)\n2026/5/4,0:00,41\n2026/5/4,1:00,52\n2026/5/4,2:00,63\n",
        "# x\n" * 80 + "t,site,value\n0:00,7,410\n1:00,7,520\nt,site,value\n2:00,7,630\n",
        "from;to;Total [MWh] x\n"
        + "".join(f"4.5.26 0{h}:00;4.5.26 0{h + 1}:00;{410 + 110 * h},0\n" for h in range(3)),
    ],
    ids=range(22),
)
def test_three_hours_of_demand(read, text):
    case = read(text)
    assert (case.demand, case.hours) == ((410, 520, 630), (1, 1, 1))


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ("1 210\n1 305\n980\n", (1210, 1305, 980)),
        ("Total demand\n1 210\n1 305\n", (1210, 1305)),
        ("1 210\n", (1210,)),
        ("410\u00a0520\u00a0630\n", (410_520_630,)),
        ("Demand in kW\n1 210 000\n1 305 000\n", (1210, 1305)),
    ],
)
def test_thousands_are_no_columns(read, text, demand):
    assert read(text).demand == demand


@pytest.mark.parametrize(
    "text",
    [
        line("Date", HOURS, "Total") + line("4.5.2026", DAY, "1") + line("5.5.2026", DAY, "1"),
        line("Date", range(1, 26)) + line("2026-05-04", DAY, "") + line("2026-05-05", DAY, ""),
        line("Day", [f"{h}:00" for h in HOURS]) + line("Mon", DAY) + line("Tue", DAY),
        line("2026-05-04", DAY) + line("2026-05-05", DAY),
        line([4, 5, 2026], DAY, sign=" ") + line([5, 5, 2026], DAY, sign=" "),
        line(DAY, sign=" ") * 2,
        "A title\n\n" + line([2026, 5, 4], DAY) + line([2026, 5, 5], DAY),
    ],
    ids=range(7),
)
def test_a_day_on_each_row(read, text):
    case = read(text)
    assert (list(case.demand), case.hours) == (DAY * 2, (1,) * 48)


def test_a_date_is_never_taken_for_demand(read):
    with pytest.raises(systems.InputError, match="starts with a date, but the 6 numbers"):
        read(line([2026, 5, 4], DAY[:6]))


def test_a_fault_in_a_turned_table_is_named_where_it_stands(read):
    with pytest.raises(systems.InputError, match="row 2, column C: demand is 'x'"):
        read("Hour,1,2,3\nLoad,410,x,630\n")


@pytest.mark.parametrize(
    "text",
    [
        "Unit,a,b,c,Pmin,Pmax\n1,0.004,9.5,110,20,200\n2,0.003,8.5,140,30,350\n",
        "a_i,b_i,c_i,P_i^min,P_i^max\n110,9.5,0.004,20,200\n140,8.5,0.003,30,350\n",
        "No.,Name,Min MW,Max MW,c2,c1,c0\n1,A,20,200,0.004,9.5,110\n2,B,30,350,0.003,8.5,140\n",
        "Einheit;Mindestleistung;Nennleistung;α;β;γ\nA;20;200;110;9,5;0,004\nB;30;350;140;8,5;0,003\n",
        ",Pmin,Pmax,a ($/MWh),b ($/MW²h),c ($/h)\nA,20,200,9.5,0.004,110\nB,30,350,8.5,0.003,140\n",
        ",Unit 1,Unit 2\nPmax (MW),200,350\nPmin (MW),20,30\na,110,140\nb,9.5,8.5\nc,0.004,0.003\n",
        "Unit,Pmin,Pmax,a,b,c,Unit,Pmin,Pmax,a,b,c\n1,20,200,110,9.5,0.004,2,30,350,140,8.5,0.003\n",
        "%  Pmin Pmax a b c\ndata = [20 200 0.004 9.5 110\n30 350 0.003 8.5 140];\nPd = 300;\n",
        "a=[110 140]; b=[9.5 8.5]; c=1e-3*[4 3];\nPmin=[20;30]; Pmax=[200;350];\n",
        "Name      Pmin (MW)  Pmax (MW)  cost const  cost linear  cost quad\n"
        "Old mill  20         200        110         9.5          0.004\n"
        "New mill  30         350        140         8.5          0.003\n",
    ],
    ids=range(10),
)
def test_two_units(read, text):
    units = read(text, "thermal").thermal
    found = [(u.p_min, u.p_max, u.cost.const, u.cost.linear, u.cost.quad) for u in units]
    assert found == [(20, 200, 110, 9.5, 0.004), (30, 350, 140, 8.5, 0.003)]


def test_letters_are_read_with_a_notice_or_chosen(read):
    read("Pmin,Pmax,a,b,c,d,e,MUT\n20,200,110,9.5,0.004,0.05,120,3\n", "thermal")
    notices = "\n".join(read.notices)
    assert "'a' as cost const" in notices and "'e' as valve amplitude" in notices
    per_unit = "Pmin,Pmax,a,b,c\n5,50,10,200,100\n"
    with pytest.raises(systems.InputError, match="ambiguous"):
        read(per_unit, "thermal")
    choices = {"cost const": "a", "cost linear": "b", "cost quad": "c"}
    assert read(per_unit, "thermal", columns=choices).thermal[0].cost.quad == 100


def test_a_block_with_no_header_is_pasted_as_it_stands(sample):
    for table, text in [("thermal", "G\t1\t2\nUnit\t3\t4\n"), ("demand", "1\t600\n1\t700\n")]:
        assert not has_header(table, text_grid(text, "Clipboard"), sample)


def test_valve_letters_are_read_when_the_first_unit_has_no_ripple(read):
    text = "name,p_min,p_max,a,b,c,e,f\nA,10,100,500,8,0.002,,\nB,10,100,300,7,0.003,200,0.04\n"
    first, second = read(text, "thermal").thermal
    assert (first.valve, second.valve.amplitude, second.valve.frequency) == (None, 200, 0.04)


def test_a_script_gives_b_with_its_other_terms(read):
    text = "B = 10^-5 .* [5 1 2 % first\n1 4 -1\n2 -1 6];\nB0 = [1 2 3]*1e-3; B00 = 0.5;\n"
    losses = read(text, "losses").losses
    assert (losses.b[1], losses.b0, losses.b00) == ((1e-5, 4e-5, -1e-5), (0.001, 0.002, 0.003), 0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("B = [1 2 3; 4 5 6; 7 8 9];\nB = B / 100;\n", "line 2: B is worked out by code"),
        ("B = [1 2 3; 4 5 6; 7 8 9];\nB(1, 1) = 2;\n", "line 2: B is changed here by code"),
        ("B = [1 2 3\n4 5\n7 8 9];\n", "line 2: B has 2 numbers in this row"),
        ("B = [1 2 3\n4 5 - 1 6\n7 8 9];\n", "line 2: B holds '-'"),
        ("B = [1 2 3; 4 5 6; 7 8 9] + 1;\n", "B is worked out by code"),
        ("B = [1 2 3; 4 5 6; 7 8 9] * 3^(1/2);\n", "B is worked out by code"),
        ("B = (2/10)^2 * [1 2 3; 4 5 6; 7 8 9];\n", "B is worked out by code"),
        ("B = [1 2 3\n4 5 6\n", "never closed"),
        ("if n == 3\nB = [1 2 3; 4 5 6; 7 8 9];\nend\n", "within a condition"),
    ],
)
def test_a_script_is_never_guessed_at(read, text, words):
    with pytest.raises(systems.InputError, match=words):
        read(text, "losses")


def paste(draft, text):
    notices = []
    grid, options = text_grid(text, "Clipboard"), Options(notices.append, keep_bad_cells=True)
    return with_pasted_plants(draft, "hydro", grid, 0, options), "\n".join(notices)


def test_water_is_converted_to_the_cases_unit():
    text = "name,q_max (m3/s),storage max (hm3)\nH1,100,80\n"
    for unit, flow, volume in [("hm³", 0.36, 80), ("m³", 360_000, 8e7), ("10⁴ m³", 36, 8000)]:
        plant = paste(changed("cascade", {("water_unit",): unit}), text)[0]["hydro"][0]
        assert (plant["q_max"], plant["storage"]["max"]) == (flow, volume)


def test_a_case_with_no_water_takes_the_tables_units():
    draft, notices = paste(empty_draft(), "name,q_max (m3/s),storage max (hm3)\nH1,100,80\n")
    assert (draft["water_unit"], draft["flow_unit"]) == ("hm3", "m3/s")
    assert (draft["hydro"][0]["q_max"], draft["hydro"][0]["storage"]["max"]) == (0.36, 80)
    assert "water_unit is now hm3" in notices


def test_water_with_no_unit_or_an_unknown_one_is_named():
    draft, notices = paste(changed("cascade", {}), "name,q_max,storage max (pails)\nH1,14,160\n")
    assert (draft["hydro"][0]["q_max"], draft["hydro"][0]["storage"]["max"]) == (14, 160)
    assert "q_max, so it was read as 10⁴ m³/h" in notices and "storage max is in 'pails'" in notices


def test_many_unused_columns_make_one_notice(read):
    read(line("demand", [f"note {n}" for n in range(30)]) + line("600", ["x"] * 30))
    assert len(read.notices) == 1 and "and 18 more" in read.notices[0]


def test_an_old_xls_file_opens():
    case = systems.load("dispatch-3", {"demand": SAMPLES / "old-workbooks" / "demand.xls"})
    assert (case.hours, case.demand) == ((0.5, 0.5), (600.5, 700))


def test_an_ods_file_opens_and_its_hidden_rows_are_named(tmp_path):
    def row(cell, attribute=""):
        whole = f"<table:table-cell {cell}</table:table-cell>"
        return f"<table:table-row {attribute}>{whole}</table:table-row>"

    number = 'office:value-type="float" office:value="600">'
    names = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    rows = row('office:value-type="string"><text:p>demand</text:p>') + row(number)
    rows += row(number, 'table:visibility="filter" table:number-rows-repeated="2"')
    with zipfile.ZipFile(tmp_path / "load.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Load">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    notices = []
    case = systems.load("dispatch-3", {"demand": tmp_path / "load.ods"}, notify=notices.append)
    assert case.demand == (600,) * 3
    assert "hidden" in notices[0] and notices[0].endswith("3, 4")


JUNK = ["", " ", "\n", ",", ";", "0", "9", "-", ":", "/", "[", "]", "%", "...", "1e999", "24", "é"]


@pytest.mark.parametrize("table", ["demand", "thermal", "losses", "H1 inflow"])
def test_a_mangled_table_is_read_or_refused_in_words(tmp_path, table):
    rng, path, outcomes = random.Random(table), tmp_path / "table.txt", set()
    texts = [
        own.read_text(encoding="utf-8") for own in sorted(SAMPLES.glob("tables/*.[ct][sx][vt]"))
    ]
    for _ in range(300):
        text = rng.choice(texts)
        for _ in range(rng.randint(0, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(JUNK) + text[at + rng.choice([0, 1, 1, 5]) :]
        path.write_text(text, encoding="utf-8")
        try:
            if " " in table:
                systems.load("cascade", series={table: path})
            else:
                systems.load("dispatch-3", {table: path})
            outcomes.add("read")
        except systems.InputError as error:
            assert "table.txt" in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
