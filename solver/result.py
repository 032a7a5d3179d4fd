"""What a solve gives, and its file."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from solver.keys import (
    BUS,
    BUS_PRICE,
    EMISSION_PRICE,
    GAS,
    LAKE,
    MARGINAL_COST,
    PRODUCT,
    RESERVE_PRICE,
    RULE,
    RULE_PRICE,
    SYSTEM,
    WATER_VALUE,
    Key,
    Owner,
)
from systems.files.decoding import Notify
from systems.files.disk import FilePath
from systems.files.json_file import read_json, write_json
from systems.model.case import FORMAT, Case
from systems.model.checks.validation import (
    complaint_about,
    from_dict,
    refuse_later_format,
    without_nulls,
)
from systems.model.problems import InputError, Place, Problem
from systems.tables.cells.grid import ignore

VERSION = "1.3.0"
RESULT_FORMAT = FORMAT

Status = Literal["optimal", "feasible", "infeasible", "not_found"]
Series = dict[str, tuple[float, ...]]
PricesByName = dict[str, tuple[float | None, ...]]
PRICE_FIELDS = {
    "water_value": (WATER_VALUE, LAKE),
    "bus_prices": (BUS_PRICE, BUS),
    "reserve_prices": (RESERVE_PRICE, PRODUCT),
    "rule_prices": (RULE_PRICE, RULE),
}
"""A result's fields of prices by name, each with the quantity and the kind of its keys."""


OF_THE_SOLVE = (
    *("method", "seed", "settings", "seconds", "solved_at", "history"),
    *("marginal_cost", "emission_prices", "other_prices", "prices_are_local", *PRICE_FIELDS),
)
"""The fields that tell of the run and its prices, which no audit can work out again."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Schedule(Frozen):
    """Values by plant name, one an interval."""

    power: Series = {}
    discharge: Series = {}
    spill: Series = {}
    on: dict[str, tuple[Literal[0, 1], ...]] = {}
    """For each plant that can stop, or is ever out."""
    flow: Series = {}
    """By line."""
    reserve: dict[str, Series] = {}
    """By kind of reserve, and then by plant."""
    unserved: Series = {}
    """By bus. Where there are none, the one key is "demand"."""


class Violation(Frozen):
    constraint: str
    owner: Owner | None = None
    """None in a file of release 1.1 or before."""
    plant: str | None = None
    """The owner's name, unless it is the system or a gas; `gas` is that if it is a gas."""
    gas: str | None = None
    scenario: str | None = None
    interval: int | None = None
    """Counted from 1; None for a total over the horizon."""
    amount: float
    """Positive above a limit or inside a zone, and negative below a limit."""
    message: str

    @property
    def key(self) -> Key:
        unsaid = Owner("plant", self.plant) if self.plant else Owner(GAS, self.gas or "")
        return Key(self.constraint, self.owner or (unsaid if unsaid.name else SYSTEM))


class BindingOutage(Frozen):
    """A line that would be at its emergency limit after the loss of another."""

    lost: str
    line: str
    interval: int
    """Counted from 1."""
    flow: float
    """After that loss."""


class OtherPrice(Frozen):
    """A price that has no field of its own in a result."""

    key: Key
    unit: str
    """With `{currency}` and `{water}` for the case's units."""
    values: tuple[float | None, ...]
    """One for each interval, or one for a total over the horizon."""


class Sample(Frozen):
    """One moment of a solve."""

    seconds: float
    iteration: int | None = None
    evaluations: int | None = None
    best: float | None = None
    """The objective of the best schedule so far, which is feasible if `violation` is 0."""
    mean: float | None = None
    bound: float | None = None
    violation: float = 0.0
    empires: int | None = None
    error: float | None = None
    """Of a λ method, whose `best` is its iterate: the largest error in water, or else in MW."""


class Iteration(Frozen):
    """One outer iteration of a λ method; or with no hydro plants, one step of its search for λ."""

    water_value: dict[str, float]
    marginal_cost: tuple[float, ...]
    water_error: dict[str, float]
    cost: float
    balance_error: float | None = None
    """With no hydro plants: the largest of output less loss and demand, in MW."""


class EarlierPlan(Frozen):
    """What a re-plan replaces: the whole day's set-points, by the title of their column."""

    set_points: dict[str, tuple[str | float | None, ...]]
    past: int
    """How many of its intervals had passed."""
    day: dict[str, Any] | None = None
    """The case of the whole day, which the next day is a copy of."""


class Turnout(Frozen):
    """How one scenario turns out."""

    cost: float
    schedule: Schedule


Curve = tuple[tuple[float, float], ...]
"""Prices, each with the MW sold at it."""


class Result(Frozen):
    format: int = 1
    version: str = VERSION
    case: Case
    method: str
    seed: int | None = None
    settings: dict[str, Any] = {}
    weights: dict[str, float] = {"cost": 1.0}
    status: Status
    cost: float
    costs: dict[str, float] = {}
    """Its parts: fuel, starts, purchases, stored; penalties and reserve from format 3, and
    unserved from format 4."""
    future_cost: tuple[float, float] | None = None
    """By the cuts: at the start, and at the end."""
    emissions: dict[str, float] = {}
    objective: float
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    solved_at: str | None = None
    """The local date and time at which the solve ended, in ISO form."""
    evaluations: int | None = None
    schedule: Schedule
    marginal_cost: tuple[float | None, ...] | None = None
    """None in an interval whose demand can neither rise nor fall."""
    water_value: PricesByName | None = None
    emission_prices: dict[str, float] | None = None
    bus_prices: PricesByName | None = None
    reserve_prices: PricesByName | None = None
    rule_prices: PricesByName | None = None
    """One for each interval, or for each period of a total."""
    other_prices: tuple[OtherPrice, ...] = ()
    prices_are_local: bool = False
    violations: tuple[Violation, ...] = ()
    overruns: tuple[Violation, ...] = ()
    """Where a rule that has a penalty is passed. The schedule is feasible all the same."""
    outages: tuple[BindingOutage, ...] = ()
    causes: tuple[str, ...] = ()
    cause_places: tuple[Place, ...] = ()
    load_to_shed: float | None = None
    """In an infeasible case: MWh of demand without which a schedule was found."""
    notes: tuple[str, ...] = ()
    history: tuple[Sample, ...] = ()
    iterations: tuple[Iteration, ...] = ()
    earlier_plan: EarlierPlan | None = None
    scenarios: dict[str, Turnout] = {}
    """With these, costs and emissions are expected values, and `schedule` is the likeliest's."""
    bids: dict[str, tuple[Curve | None, ...]] = {}
    """By market and interval."""
    foresight_cost: float | None = None
    mean_plan_cost: float | None = None

    @property
    def is_feasible(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def explanations(self) -> tuple[str, ...]:
        """Why there is no feasible schedule: the causes if that is proved, and else the notes."""
        return () if self.is_feasible else self.causes or self.notes

    @property
    def prices(self) -> dict[Key, tuple[float | None, ...]]:
        """Every price, whichever field holds it."""
        prices = {Key(MARGINAL_COST): self.marginal_cost} if self.marginal_cost else {}
        for field, (quantity, kind) in PRICE_FIELDS.items():
            for name, values in (getattr(self, field) or {}).items():
                prices[Key(quantity, Owner(kind, name))] = values
        for gas, value in (self.emission_prices or {}).items():
            prices[Key(EMISSION_PRICE, Owner(GAS, gas))] = (value,)
        return prices | {price.key: price.values for price in self.other_prices}

    @property
    def is_weighted(self) -> bool:
        return self.weights.get("cost") != 1

    def to_dict(self) -> dict[str, Any]:
        fields = self.model_dump(mode="json", exclude={"history"})
        history = [sample.model_dump(exclude_defaults=True) for sample in self.history]
        fields["iterations"] = [
            row.model_dump(mode="json", exclude_none=True) for row in self.iterations
        ]
        case = self.case.to_dict()
        for name in ("solved_at", "load_to_shed", "other_prices", "earlier_plan", "future_cost"):
            if fields[name] in (None, []):
                del fields[name]
        if not self.scenarios:
            del fields["scenarios"], fields["bids"]
            for violation in (*fields["violations"], *fields["overruns"]):
                del violation["scenario"]
        if self.foresight_cost is None and self.mean_plan_cost is None:
            del fields["foresight_cost"], fields["mean_plan_cost"]
        if case["format"] < 4:
            del fields["outages"], fields["schedule"]["unserved"]
        if case["format"] < 3:
            for name in ("bus_prices", "reserve_prices", "rule_prices", "overruns"):
                del fields[name]
            del fields["schedule"]["flow"], fields["schedule"]["reserve"]
        return {**fields, "format": case["format"], "case": case, "history": history}

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_dict())


def field_errors(failure: ValidationError) -> InputError:
    return InputError(
        Problem(
            " ".join(
                f"value {step + 1}" if isinstance(step, int) else step for step in error["loc"]
            )
            + f" {complaint_about(error)}"
        )
        for error in failure.errors()[:20]
    )


def read_result(path: FilePath, notify: Notify = ignore) -> Result:
    """A result file as it stands. `solver.load_result` audits it again as well."""
    data = read_json(Path(path), notify)
    try:
        refuse_later_format(data, RESULT_FORMAT)
        if "schedule" not in data or "case" not in data:
            raise InputError("this is not a result file: it has no schedule, or no case")
        # Among the settings a null is a value: no limit.
        parsed = {"case": from_dict(data["case"]), "settings": data.get("settings") or {}}
        return Result.model_validate({**without_nulls(data), **parsed})
    except ValidationError as failure:
        raise field_errors(failure).within(path) from None
    except InputError as error:
        raise error.within(path) from None
