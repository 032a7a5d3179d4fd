"""The user's own rules: linear limits on quantities that are variables, or are made into some."""

import numpy as np

from solver.arrays import Array, Indexes, Range, at_start, sums_by
from solver.formulation.curves.points import add_points
from solver.formulation.curves.stretches import Sum, along_points, around
from solver.formulation.statement import Statement, StationsAs
from solver.keys import LAKE, RULE_PRICE, Key
from solver.optimize.terms import Worth
from solver.physics.arrays.contracts import UserRule
from solver.physics.arrays.curves import OutputCurve
from solver.physics.arrays.river import Way
from solver.physics.operation import Operation
from solver.physics.ranges import or_off
from systems.model.case import Term
from systems.model.rules.terms import STORED, UNITS


def _of_water(model: Statement, way: Way, quantity: str) -> Sum:
    if quantity == "discharge":
        return Sum([(model.discharge[machine.index], 1.0) for machine in way.machines])
    if quantity not in STORED:
        variables = getattr(model, quantity)
        return Sum([(variables[way.index], 1.0)] if way.index in variables else [])
    lake = model.system.lakes[way.lake]
    assert lake.storage
    storage = Sum([(model.volume[lake.index], 1.0)], lake.storage.initial)
    if quantity == "storage" or not lake.levels:
        return storage
    if model.near:
        known = model.near.storage[lake.index]
        return storage.along(known, lake.levels(known), lake.levels.slope(known))
    edges = lake.levels.edges(*around(storage.range(model), 1e-3 * model.system.volume_scale(lake)))
    key = Key("level", lake.owner)
    return along_points(model, key, storage, edges, lake.levels, lambda it: it.storage[lake.index])


def _rate(model: Statement, row: int, term: Term) -> Sum:
    """A thermal unit's fuel, or its emission of a gas."""
    system, program, power = model.system, model.program, model.generation[row]
    ends, unit = (system.p_min[row], system.p_max[row]), system.case.thermal[row]
    gas = None if term.quantity in UNITS else unit.emissions[term.quantity]
    curve = OutputCurve(gas, None) if gas else system.fuel_of(row)
    low, high = curve.range(*ends)
    if gas:
        waves = gas.exp_amplitude * np.exp(gas.exp_rate * np.array(ends))
        low, high = low + waves.min(), high + waves.max()
    scale = float(np.abs([low, high]).max()) or 1.0
    implied = (
        or_off(system, row, (low, high))
        if not model.elastic
        else (np.minimum(low, 0), np.maximum(high, 0))
    )
    x, rows = model.defined(
        model.key(f"{term.quantity} rate", row), scale, implied, lambda it: it.quantity(term)
    )
    model.add_quadratic(rows, power, curve.terms)
    model.add_while_on(rows, row, curve.terms.const)
    if curve.points:
        add_points(model, rows, row, curve.points, 1.0)
    if gas:
        program.add_exponential(rows, power, np.array(gas.exp_amplitude), np.array(gas.exp_rate))
    return Sum([(x, 1.0)])


def quantity_of(model: Statement, term: Term) -> Sum:
    system, name = model.system, term.quantity
    kind, index = system.index_of(term)
    if kind == LAKE:
        return _of_water(model, system.ways[index], name)
    if name in ("power", "flow"):
        return Sum([(getattr(model, name)[index], 1.0)])
    if name == "discharge":
        return Sum([(model.discharge[system.machine_in(index).index], 1.0)])
    if name == "energy":
        battery = system.case.batteries[index - system.rows["batteries"].start]
        return Sum([(model.energy[index], 1.0)], battery.energy.initial)
    if name not in ("on", "starts"):
        return _rate(model, index, term)
    if not (states := model.states.get(index)):
        return Sum([], float(name == "on"))
    return Sum([(states.on if name == "on" else states.start, 1.0)])


def _level_by_storage(model: Statement, rule: UserRule) -> Sum | None:
    """A relaxation does not hold a level to its curve. But a level changes at least as fast as the
    storage times the curve's least slope, so a ramp on the one is a ramp on the other."""
    term, *others = rule.record.terms
    is_ramp = rule.record.kind == "change" and (rule.low <= 0).all() and (rule.high >= 0).all()
    is_relaxation = model.stations in (StationsAs.RELAXATION, StationsAs.TIGHT_RELAXATION)
    if not (is_relaxation and is_ramp and term.quantity == "level") or others:
        return None
    lake = model.system.lakes[model.system.index_of(term)[1]]
    assert lake.levels and lake.storage
    low, high = around(model.storage_range(lake), 0.0)
    edges = lake.levels.edges(min(low, lake.storage.initial), max(high, lake.storage.initial))
    return Sum([(model.volume[lake.index], lake.levels.slope(edges[:-1]).min())], rule.initial[0])


def _entries(rule: UserRule, count: int) -> tuple[Indexes, Indexes, Array]:
    """The interval of a limit, an interval whose value counts toward it, and its sign there."""
    each = np.arange(count)
    if rule.record.kind == "change":
        return (
            np.append(each, each[1:]),
            np.append(each, each[:-1]),
            np.repeat([1.0, -1.0], [count, count - 1]),
        )
    ends = [period.last for period in rule.periods for _ in range(period.first, period.last + 1)]
    return np.array(ends or each), each, np.ones(count)


def _state_overruns(model: Statement, rule: UserRule, rows: Indexes, most: Array) -> None:
    """`most` is how far the value can be from 0 in each row."""
    program, when = model.program, model.program.row_interval[rows]
    assert rule.record.penalty
    for sign, limit in ((1.0, rule.high), (-1.0, rule.low)):
        kept = np.isfinite(limit[when])
        at, scale = when[kept], float(program.row_scale[rows[0]])
        implied = 0.0, np.maximum(most[kept] - sign * limit[at], 0.0)
        beyond = program.variables(Key("overrun", rule.owner), at, scale, (0, np.inf), implied)
        program.add_linear(rows[kept], beyond, -sign)
        model.charge(beyond, rule.record.penalty * rule.weight[at])

        def read(operation: Operation, sign: float = sign, at: Indexes = at) -> Array:
            return np.maximum(sign * rule.beyond(rule.value(operation.terms_of(rule)))[at], 0.0)

        model.follow(beyond, read)


def _price(model: Statement, rule: UserRule, rows: Indexes, when: Indexes) -> None:
    slots = np.arange(len(when)) if rule.periods else when
    count, key = len(rule.periods) or model.count, Key(RULE_PRICE, rule.owner)
    model.program.price(
        key, "{currency} a unit", Worth.WIDENING, rows, 1 / rule.weight[when], slots, count
    )


def _follows_any_start(model: Statement, rule: UserRule) -> bool:
    """In stages, a store's first change counts from whatever the round before has left."""
    is_stored = all(term.quantity in STORED for term in rule.record.terms)
    return model.is_in_stages and is_stored and rule.record.kind == "change" and rule.applies[0]


def _state_rule(model: Statement, rule: UserRule, quantities: list[Sum]) -> None:
    program, factors, when = model.program, rule.factors(), np.flatnonzero(rule.applies)
    terms = [
        (x, factor * own)
        for factor, sum_ in zip(factors, quantities, strict=True)
        for x, own in sum_.terms
    ]
    given = rule.value([np.zeros(model.count) + quantity.constant for quantity in quantities])
    scale = Sum([*terms]).scale(model)
    limits = (rule.low - given)[when], (rule.high - given)[when]
    rows = program.rows(Key("rule", rule.owner), when, scale, *limits)
    limit, source, signs = _entries(rule, model.count)
    applies = rule.applies[limit]
    limit, source, signs = limit[applies], source[applies], signs[applies]
    place = np.searchsorted(when, limit)
    for x, factor in terms:
        program.add_linear(rows[place], x[source], signs * factor[source])
    if _follows_any_start(model, rule):
        model.entering += [(rows[0], x[0], -factor[0]) for x, factor in terms]
    _price(model, rule, rows, when)
    if rule.record.penalty is None:
        model.soften(rows, "rule")
    elif len(rows):
        sizes = np.abs(Sum([*terms]).range(model)).max(axis=0)
        most = sums_by(place, sizes[source], len(when)) + np.abs(given[when])
        if _follows_any_start(model, rule):
            most[0] += sizes[0]
        _state_overruns(model, rule, rows, most)


def _term_range(model: Statement, term: Term) -> Range:
    """Of a quantity that needs no variables of its own to be known, or of a level."""
    system = model.system
    kind, index = system.index_of(term)
    if term.quantity == "level" and (levels := system.lakes[index].levels):
        return levels.range(*model.storage_range(system.lakes[index]))
    if kind == LAKE or term.quantity in UNITS.keys() - {"fuel"}:
        return quantity_of(model, term).range(model)
    return np.full(model.count, -np.inf), np.full(model.count, np.inf)


def _can_bind(model: Statement, rule: UserRule) -> bool:
    terms, signs = rule.record.terms, [term.factor > 0 for term in rule.record.terms]
    ranges = [_term_range(model, term) for term in terms]
    most = [high if is_up else low for is_up, (low, high) in zip(signs, ranges, strict=True)]
    least = [low if is_up else high for is_up, (low, high) in zip(signs, ranges, strict=True)]
    with np.errstate(invalid="ignore"):
        low, high = rule.value(least), rule.value(most)
        if rule.record.kind == "change":
            low, high = rule.summed(least), rule.summed(most)
            low, high = low - at_start(high, rule.before), high - at_start(low, rule.before)
        margin = high - low + 1e-6 * np.abs([low, high]).max(axis=0)
        is_clear = (rule.low < low - 0.1 * margin) & (high + 0.1 * margin < rule.high)
    return not is_clear[rule.applies].all()


def state(model: Statement) -> None:
    known: dict[tuple[str, str], Sum] = {}

    def quantity(term: Term) -> Sum:
        if (term.of, term.quantity) not in known:
            known[term.of, term.quantity] = quantity_of(model, term)
        return known[term.of, term.quantity]

    for rule in model.system.user_rules:
        if not (_follows_any_start(model, rule) or _can_bind(model, rule)):
            _price(model, rule, model.every[:0], model.every[:0])
        elif model.money or rule.record.penalty is None:
            stand_in = _level_by_storage(model, rule)
            _state_rule(
                model, rule, [stand_in] if stand_in else [*map(quantity, rule.record.terms)]
            )
