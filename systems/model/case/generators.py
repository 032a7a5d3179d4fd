"""Thermal units and hydro plants."""

from typing import Literal

from systems.model.case.parts import (
    Commitment,
    Curve,
    EmissionCurve,
    PowerCurve,
    Pump,
    Storage,
    Valve,
)
from systems.model.case.records import (
    Amount,
    AmountSeries,
    Flag,
    Number,
    Points,
    Positive,
    Record,
    Releases,
    Series,
    Text,
    Zones,
    about,
    rate_terms,
)

_GIVES_RESERVE = "Whether its spare output counts as spinning reserve."


class Plant(Record):
    name: Text = about("name", "", "Unique among all plants.")


class Generator(Plant):
    """A plant that is on or off."""

    p_min: Amount = about(
        "minimum output",
        "MW",
        "The least output while on: P ≥ p_min.",
        topic="limits",
        aliases=["lower limit"],
    )
    p_max: Amount = about(
        "maximum output",
        "MW",
        "The most output: P ≤ p_max.",
        topic="limits",
        aliases=["upper limit"],
    )
    ramp_up: Amount | None = about(
        "ramp up limit",
        "MW/h",
        "The fastest rise: P[k] − P[k−1] ≤ ramp_up · hours[k].",
        None,
        topic="ramps",
    )
    ramp_down: Amount | None = about(
        "ramp down limit",
        "MW/h",
        "The fastest fall: P[k−1] − P[k] ≤ ramp_down · hours[k].",
        None,
        topic="ramps",
    )
    p_initial: Number | None = about(
        "initial output",
        "MW",
        "P[0], the output before the first interval. If empty, that interval has no ramp limit.",
        None,
        topic="ramps",
    )
    available: AmountSeries | None = about(
        "available output",
        "MW",
        "A derating: P ≤ available. Where it is 0, or below p_min, the plant is out.",
        None,
        varies=True,
        since=2,
        topic="availability",
    )
    required: AmountSeries | None = about(
        "must-run output",
        "MW",
        "P ≥ required. Where it is above 0, the plant must be on, unless it is out.",
        None,
        varies=True,
        since=2,
        topic="availability",
    )
    gives_reserve: Flag = about(
        "gives reserve", "", _GIVES_RESERVE, False, since=2, topic="availability", cell="flag"
    )
    commitment: Commitment | None = about(
        "may stop",
        "",
        "Whether the plant may be switched off. If not, it is on whenever it is not out.",
        None,
        since=2,
        topic="on/off",
        cell="flag",
        labels="{term}",
    )


class ThermalUnit(Generator):
    gives_reserve: Flag = about(
        "gives reserve", "", _GIVES_RESERVE, True, since=2, topic="availability", cell="flag"
    )
    cost: Curve = about(
        "cost",
        "",
        "Fuel cost per hour = const + linear·P + quad·P².",
        Curve(),
        terms=rate_terms("{currency}"),
        topic="cost",
    )
    valve: Valve | None = about(
        "valve",
        "",
        "Adds |amplitude · sin(frequency · (p_min − P))| to the cost per hour.",
        None,
        topic="valve points",
        labels="valve {term}",
    )
    zones: Zones = about(
        "prohibited zones",
        "MW",
        "P may touch a zone's edge but not lie inside. Write: 90 to 110; 140 to 160",
        (),
        cell="zones",
        topic="zones",
    )
    emissions: dict[str, EmissionCurve] = about(
        "emissions",
        "",
        "Emission per hour = const + linear·P + quad·P² + exp_amplitude · e^(exp_rate·P).",
        {},
        terms=rate_terms("{gas}"),
        topic="gases",
    )
    cost_points: Points = about(
        "cost points",
        "{currency}/h",
        "Output and cost per hour, joined by straight lines and added to the cost curve. "
        "Write: 50 = 1200; 100 = 2100",
        (),
        cell="pairs",
        since=2,
        topic="points",
        first_unit="MW",
    )
    fuel_price: AmountSeries = about(
        "fuel price",
        "",
        "Multiplies the cost curve, points and valve ripple, which are then fuel per hour.",
        1.0,
        varies=True,
        since=2,
        topic="fuel",
    )
    variable_cost: Number = about(
        "variable cost",
        "{currency}/MWh",
        "Adds variable_cost · P to the cost per hour, whatever the fuel price.",
        0.0,
        since=2,
        topic="fuel",
    )


_BY_OUTPUT = ["fixed_head", "variable_head"]
_VARIABLE = ["variable_head"]
_CASCADE = ["cascade"]


class HydroPlant(Generator):
    model: Literal["fixed_head", "variable_head", "cascade"] = about(
        "model",
        "",
        "fixed_head: discharge follows output. variable_head: it follows the head too. "
        "cascade: output follows discharge and storage.",
    )
    discharge: Curve | None = about(
        "discharge",
        "",
        "Discharge q = const + linear·P + quad·P².",
        None,
        terms=rate_terms("{water}"),
        models=_BY_OUTPUT,
        topic="water",
    )
    water: Number | None = about(
        "water budget",
        "{water}",
        "The volume that must go through the turbines: Σ q[k] · hours[k] = water. "
        "Pumped water counts against it.",
        None,
        topic="water",
    )
    q_min: Amount | None = about(
        "minimum discharge",
        "{water}/h",
        "q ≥ q_min.",
        None,
        needed_by=_CASCADE,
        topic="flow limits",
        aliases=["least discharge"],
    )
    q_max: Amount | None = about(
        "maximum discharge",
        "{water}/h",
        "q ≤ q_max.",
        None,
        needed_by=_CASCADE,
        topic="flow limits",
        aliases=["most discharge"],
    )
    storage: Storage | None = about(
        "storage",
        "",
        "V[k] = V[k−1] + hours[k] · (inflow[k] − q[k] − spill[k]) + arrivals[k].",
        None,
        needed_by=_CASCADE,
        topic="storage",
        labels="{term} storage",
    )
    spill_max: Amount = about(
        "maximum spill",
        "{water}/h",
        "0 ≤ spill ≤ spill_max. Spill makes no power.",
        0.0,
        models=["fixed_head", "cascade"],
        topic="storage",
        aliases=["most spill"],
    )
    downstream: Text | None = about(
        "downstream plant",
        "",
        "The plant whose storage receives this discharge and spill.",
        None,
        topic="river",
    )
    delay: Amount = about(
        "delay",
        "h",
        "Water released at time t arrives downstream at t + delay.",
        0.0,
        topic="river",
    )
    release_before: Releases = about(
        "earlier release",
        "{water}/h",
        "The release before the horizon, which arrives downstream during [0, delay]. Write one "
        "rate, or each stretch's hours and rate, oldest first: 2 = 80; 1 = 95",
        0.0,
        cell="pairs",
        topic="river",
    )
    power: PowerCurve | None = about(
        "power",
        "",
        "P = max(0, vv·V² + qq·q² + vq·V·q + v·V + q·q + const).",
        None,
        models=_CASCADE,
        needed_by=_CASCADE,
        topic="power curve",
    )
    volume_at: Literal["end", "start"] = about(
        "storage taken at",
        "",
        "Whether the power curve's V is the interval's end or start.",
        "end",
        models=_CASCADE,
        topic="power curve",
    )
    head_factor: Curve | None = about(
        "head factor",
        "",
        "q = k · discharge(P) · (const + linear·h + quad·h²), h being the head at the "
        "interval's start.",
        None,
        models=_VARIABLE,
        needed_by=_VARIABLE,
        topic="head",
    )
    k: Positive = about(
        "discharge constant",
        "",
        "q = k · discharge(P) · head_factor(h).",
        1.0,
        models=_VARIABLE,
        topic="head",
    )
    head_initial: Number | None = about(
        "initial head",
        "",
        "h[1], in the length unit of water / area.",
        None,
        models=_VARIABLE,
        needed_by=_VARIABLE,
        topic="head",
    )
    area: Positive | None = about(
        "reservoir area",
        "",
        "h[k+1] = h[k] + hours[k] · (inflow[k] − q[k]) / area.",
        None,
        models=_VARIABLE,
        needed_by=_VARIABLE,
        topic="head",
    )
    discharge_zones: Zones = about(
        "prohibited discharges",
        "{water}/h",
        "q may touch a zone's edge but not lie inside. Write: 8 to 9; 12 to 13",
        (),
        cell="zones",
        topic="zones",
    )
    inflow: Series | None = about(
        "inflow",
        "{water}/h",
        "Natural inflow, added to the storage as inflow · hours.",
        None,
        varies=True,
        topic="storage",
    )
    discharge_points: Points = about(
        "discharge points",
        "{water}/h",
        "Output and discharge, joined by straight lines and added to the discharge curve. "
        "Write: 10 = 40; 50 = 170",
        (),
        models=_BY_OUTPUT,
        cell="pairs",
        since=2,
        topic="points",
        first_unit="MW",
    )
    release_min: AmountSeries | None = about(
        "minimum release",
        "{water}/h",
        "An environmental flow: discharge + spill ≥ release_min.",
        None,
        varies=True,
        since=2,
        topic="flow limits",
    )
    pump: Pump | None = about(
        "pump",
        "",
        "While off, the plant may pump from the downstream plant's storage.",
        None,
        models=["fixed_head"],
        since=2,
        topic="pump",
        labels="pump {term}",
    )
