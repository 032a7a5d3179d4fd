"""Hydro plants."""

from typing import Any, Literal

from pydantic import field_validator

from systems.model.case.generators import Generator
from systems.model.case.parts import (
    Curve,
    PowerCurve,
    Pump,
    Storage,
)
from systems.model.case.records import (
    Amount,
    AmountSeries,
    Number,
    Points,
    Positive,
    Releases,
    Series,
    Text,
    Zones,
    about,
    rate_terms,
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
        "The plant or reservoir whose storage receives this discharge and spill.",
        None,
        topic="river",
        names=["hydro", "reservoirs"],
        links=["delay", "release_before"],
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

    @field_validator("inflow")
    @classmethod
    def _empty_is_unset(cls, inflow: Any) -> Any:
        return None if inflow == () else inflow
