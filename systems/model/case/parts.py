"""The records within a plant: its curves, its storage, its pump and its rules for stopping."""

from systems.model.case.records import Amount, Number, Points, Record, about, rate_terms


class Curve(Record):
    const: Number = about("constant term", "", "The constant term.", 0.0, aliases=["constant"])
    linear: Number = about("linear term", "", "The term in the first power.", 0.0)
    quad: Number = about(
        "quadratic term", "", "The term in the square.", 0.0, aliases=["quadratic"]
    )


class EmissionCurve(Curve):
    exp_amplitude: Number = about("exp amplitude", "{gas}/h", "The exponential term's size.", 0.0)
    exp_rate: Number = about("exp rate", "1/MW", "The exponential term's growth.", 0.0)


class Valve(Record):
    amplitude: Number = about("amplitude", "{currency}/h", "The ripple's height.")
    frequency: Number = about("frequency", "rad/MW", "Valve points lie π / frequency MW apart.")


class PowerCurve(Record):
    vv: Number = about("storage²", "", "The term in storage squared.", 0.0)
    qq: Number = about("discharge²", "", "The term in discharge squared.", 0.0)
    vq: Number = about("storage × discharge", "", "The term in storage times discharge.", 0.0)
    v: Number = about("storage", "", "The term in storage.", 0.0)
    q: Number = about("discharge", "", "The term in discharge.", 0.0)
    const: Number = about("constant term", "MW", "The constant term.", 0.0)


class Storage(Record):
    """A reservoir's water, or a battery's energy."""

    initial: Number = about("initial", "{water}", "What is stored before the first interval.")
    min: Number = about("minimum", "{water}", "The minimum stored at the end of any interval.")
    max: Number = about("maximum", "{water}", "The maximum stored at the end of any interval.")
    final: Number | None = about("final", "{water}", "What to end on; free if empty.", None)
    value: Number = about(
        "value of",
        "{currency}/{water}",
        "The worth of what is left: the cost falls by value · (last − initial).",
        0.0,
        since=2,
    )
    value_steps: Points = about(
        "value steps of",
        "{currency}/{water}",
        "Above each amount, a further unit has this lower value. Write: 80 = 30; 95 = 10",
        (),
        cell="pairs",
        first_unit="{water}",
        since=3,
    )


class Commitment(Record):
    initial_hours: Number | None = about(
        "initial hours on or off",
        "h",
        "Hours on (positive) or off (negative) before the first interval. If empty, nothing "
        "starts or stops in that interval.",
        None,
    )
    min_up: Amount = about("minimum up time", "h", "Once started, it runs this long.", 0.0)
    min_down: Amount = about("minimum down time", "h", "Once stopped, it rests this long.", 0.0)
    start_cost: Amount = about("start cost", "{currency}", "The cost of a start.", 0.0)
    cold_starts: tuple[tuple[Amount, Amount], ...] = about(
        "cold start costs",
        "{currency}",
        "After at least so many hours off, a start costs this instead. Write: 8 = 900; 24 = 1500",
        (),
        cell="pairs",
        first_unit="h",
    )
    stop_cost: Amount = about("stop cost", "{currency}", "The cost of a stop.", 0.0)
    start_limit: Amount | None = about(
        "start limit", "MW", "The maximum output in the first interval on.", None
    )
    stop_limit: Amount | None = about(
        "stop limit", "MW", "The maximum output in the last interval on.", None
    )
    start_minutes: Amount | None = about(
        "start time",
        "min",
        "From off to full output. A plant that is quick enough can hold standby reserve.",
        None,
        since=3,
    )


class Pump(Record):
    p_min: Amount = about("minimum draw", "MW", "The minimum power drawn while pumping.", 0.0)
    p_max: Amount = about("maximum draw", "MW", "The maximum power drawn while pumping.")
    flow: Curve = about(
        "flow",
        "",
        "Water lifted per hour = const + linear·draw + quad·draw².",
        terms=rate_terms("{water}"),
    )
