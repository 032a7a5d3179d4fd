"""The typed case. Each field's label, unit and help stand here and nowhere else."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from systems.model.limits import MAX_MAGNITUDE

FORMAT = 1

Draft = dict[str, Any]
"""A case as plain JSON data, which may be invalid. Edits copy it; they never change it."""

Number = Annotated[
    float, Field(strict=True, allow_inf_nan=False, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)
]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_MAGNITUDE)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=MAX_MAGNITUDE)]
Text = Annotated[str, Field(strict=True)]
Zones = tuple[tuple[Number, Number], ...]


def about(label: str, unit: str, meaning: str, default: Any = ..., **extra: Any) -> Any:
    """A described field.

    `unit` may hold {currency}, {water} and {gas}. `terms` gives the units of a curve's terms;
    `models` names the hydro models that use the field, and `needed_by` those that must have it.
    """
    return Field(
        default, title=label, description=meaning, json_schema_extra={"unit": unit, **extra}
    )


def _rate_terms(quantity: str) -> dict[str, str]:
    return {"const": f"{quantity}/h", "linear": f"{quantity}/MWh", "quad": f"{quantity}/MW²h"}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Curve(Record):
    const: Number = about("const", "", "The constant term.", 0.0)
    linear: Number = about("linear", "", "The term in the first power.", 0.0)
    quad: Number = about("quad", "", "The term in the square.", 0.0)


class EmissionCurve(Curve):
    exp_amplitude: Number = about("exp amplitude", "{gas}/h", "The exponential term's size.", 0.0)
    exp_rate: Number = about("exp rate", "1/MW", "The exponential term's growth.", 0.0)


class Valve(Record):
    amplitude: Number = about("amplitude", "{currency}/h", "The ripple's height.")
    frequency: Number = about("frequency", "rad/MW", "Valve points lie π / frequency MW apart.")


class PowerCurve(Record):
    vv: Number = about("vv", "", "The term in storage squared.", 0.0)
    qq: Number = about("qq", "", "The term in discharge squared.", 0.0)
    vq: Number = about("vq", "", "The term in storage times discharge.", 0.0)
    v: Number = about("v", "", "The term in storage.", 0.0)
    q: Number = about("q", "", "The term in discharge.", 0.0)
    const: Number = about("const", "MW", "The constant term.", 0.0)


class Storage(Record):
    initial: Number = about("initial", "{water}", "The volume before the first interval.")
    min: Number = about("min", "{water}", "The least volume at the end of any interval.")
    max: Number = about("max", "{water}", "The most volume at the end of any interval.")
    final: Number | None = about("final", "{water}", "The volume to end on; free if empty.", None)


class Plant(Record):
    name: Text = about("name", "", "Unique among all thermal units and hydro plants.")
    p_min: Amount = about("lower limit", "MW", "The least output: P ≥ p_min.")
    p_max: Amount = about("upper limit", "MW", "The most output: P ≤ p_max.")


class ThermalUnit(Plant):
    cost: Curve = about(
        "cost",
        "",
        "Fuel cost per hour = const + linear·P + quad·P².",
        terms=_rate_terms("{currency}"),
    )
    valve: Valve | None = about(
        "valve", "", "Adds |amplitude · sin(frequency · (p_min − P))| to the cost per hour.", None
    )
    ramp_up: Amount | None = about(
        "ramp up", "MW/h", "The fastest rise: P[k] − P[k−1] ≤ ramp_up · hours[k].", None
    )
    ramp_down: Amount | None = about(
        "ramp down", "MW/h", "The fastest fall: P[k−1] − P[k] ≤ ramp_down · hours[k].", None
    )
    p_initial: Number | None = about(
        "initial output",
        "MW",
        "P[0], the output before the first interval. If empty, that interval has no ramp limit.",
        None,
    )
    zones: Zones = about(
        "prohibited zones",
        "MW",
        "P may touch a zone's edge but not lie inside. Write: 90 to 110; 140 to 160",
        (),
    )
    emissions: dict[str, EmissionCurve] = about(
        "emissions",
        "",
        "Emission per hour = const + linear·P + quad·P² + exp_amplitude · e^(exp_rate·P).",
        {},
        terms=_rate_terms("{gas}"),
    )


_BY_OUTPUT = ["fixed_head", "variable_head"]
_VARIABLE = ["variable_head"]
_CASCADE = ["cascade"]


class HydroPlant(Plant):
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
        terms=_rate_terms("{water}"),
        models=_BY_OUTPUT,
        needed_by=_BY_OUTPUT,
    )
    water: Amount | None = about(
        "water budget",
        "{water}",
        "The volume that must go through the turbines: Σ q[k] · hours[k] = water.",
        None,
    )
    q_min: Amount | None = about(
        "least discharge", "{water}/h", "q ≥ q_min.", None, needed_by=_CASCADE
    )
    q_max: Amount | None = about(
        "most discharge", "{water}/h", "q ≤ q_max.", None, needed_by=_CASCADE
    )
    storage: Storage | None = about(
        "storage",
        "",
        "V[k] = V[k−1] + hours[k] · (inflow[k] − q[k] − spill[k]) + arrivals[k].",
        None,
        needed_by=_CASCADE,
    )
    spill_max: Amount = about(
        "most spill",
        "{water}/h",
        "0 ≤ spill ≤ spill_max. Spill makes no power.",
        0.0,
        models=["fixed_head", "cascade"],
    )
    downstream: Text | None = about(
        "downstream plant", "", "The plant whose storage receives this discharge and spill.", None
    )
    delay: Amount = about(
        "delay", "h", "Water released at time t arrives downstream at t + delay.", 0.0
    )
    release_before: Amount = about(
        "earlier release",
        "{water}/h",
        "The release before the horizon, which arrives downstream during [0, delay].",
        0.0,
    )
    power: PowerCurve | None = about(
        "power",
        "",
        "P = max(0, vv·V² + qq·q² + vq·V·q + v·V + q·q + const).",
        None,
        models=_CASCADE,
        needed_by=_CASCADE,
    )
    volume_at: Literal["end", "start"] = about(
        "volume at",
        "",
        "Whether the power curve's V is the interval's end or start.",
        "end",
        models=_CASCADE,
    )
    head_factor: Curve | None = about(
        "head factor",
        "",
        "q = k · discharge(P) · (const + linear·h + quad·h²), h being the head at the "
        "interval's start.",
        None,
        models=_VARIABLE,
        needed_by=_VARIABLE,
    )
    k: Positive = about(
        "discharge constant", "", "q = k · discharge(P) · head_factor(h).", 1.0, models=_VARIABLE
    )
    head_initial: Number | None = about(
        "initial head",
        "",
        "h[1], in the length unit of water / area.",
        None,
        models=_VARIABLE,
        needed_by=_VARIABLE,
    )
    area: Positive | None = about(
        "reservoir area",
        "",
        "h[k+1] = h[k] + hours[k] · (inflow[k] − q[k]) / area.",
        None,
        models=_VARIABLE,
        needed_by=_VARIABLE,
    )
    discharge_zones: Zones = about(
        "prohibited discharges",
        "{water}/h",
        "q may touch a zone's edge but not lie inside. Write: 8 to 9; 12 to 13",
        (),
    )
    inflow: tuple[Number, ...] | None = about(
        "inflow", "{water}/h", "Natural inflow, added to the storage as inflow · hours.", None
    )


class Losses(Record):
    units: tuple[Text, ...] = about("units", "", "The plants that the rows of B stand for.")
    b: tuple[tuple[Number, ...], ...] = about("B", "1/MW", "loss = pᵀ·B·p + b0·p + b00.")
    b0: tuple[Number, ...] | None = about("b0", "", "The linear part of the loss: b0·p.", None)
    b00: Number = about("b00", "MW", "The constant part of the loss.", 0.0)


class Case(Record):
    """A system and its demand. `systems.load` and `systems.from_dict` make checked ones."""

    format: Literal[1] = about("format", "", "The file format's version.", FORMAT)
    name: Text = about("name", "", "What the case is called.")
    source: Text | None = about("source", "", "Where its data come from.", None)
    notes: Text | None = about("notes", "", "Anything else that a reader should know.", None)
    currency: Text = about("currency", "", "The label on money; nothing is converted.", "$")
    water_unit: Text = about("water unit", "", "The label on volumes; nothing is converted.", "m³")
    hours: tuple[Positive, ...] = about(
        "hours", "h", "The interval's length. Every total is Σ rate × hours."
    )
    demand: tuple[Amount, ...] = about("demand", "MW", "The load to meet: Σ P = demand + loss.")
    reserve: tuple[Amount, ...] | None = about(
        "reserve",
        "MW",
        "What thermal units must be able to add in ten minutes: Σ min(ceiling − P, ramp_up / 6).",
        None,
    )
    emission_limits: dict[str, Number] = about(
        "emission limit", "", "The most of a gas over the horizon: Σ rate × hours ≤ limit.", {}
    )
    thermal: tuple[ThermalUnit, ...] = about("thermal units", "", "At least one.")
    hydro: tuple[HydroPlant, ...] = about("hydro plants", "", "Any number.", ())
    losses: Losses | None = about("losses", "", "Transmission losses, by a B matrix.", None)

    @property
    def plants(self) -> tuple[Plant, ...]:
        """Thermal units, then hydro plants: the order of every array and table."""
        return (*self.thermal, *self.hydro)

    @property
    def gases(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(gas for unit in self.thermal for gas in unit.emissions))

    def to_dict(self) -> Draft:
        """The case as its file holds it, unset fields left out."""
        fields = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        return {"format": FORMAT, **fields}
