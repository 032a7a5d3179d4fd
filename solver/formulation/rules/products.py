"""The kinds of reserve. What each plant holds of each is a decision."""

from functools import partial

import numpy as np

from solver.arrays import Array, Indexes
from solver.formulation.rules.reserve import share_room
from solver.formulation.statement import Statement
from solver.keys import RESERVE_PRICE, Key
from solver.optimize.terms import Worth
from solver.physics.arrays.contracts import Product
from solver.physics.laws.room import standby_room
from solver.physics.operation import Operation

Holdings = list[tuple[Product, Indexes]]


def _held_in(n: int, row: int, is_on: bool | None, operation: Operation) -> Array:
    held: Array = operation.held[n, row]
    return held if is_on is None else np.where(operation.on[row] == is_on, held, 0.0)


def _holding(
    model: Statement, product: Product, row: int, most: Array, is_on: bool | None
) -> Indexes:
    """No more than is wanted in all need ever be held."""
    n, key = model.system.products.index(product), model.key(f"{product.owner.name} held", row)
    implied = 0.0, np.clip(most, 0.0, product.wanted)
    held = model.program.variables(key, model.every, model.power_scale(row), (0, np.inf), implied)
    model.follow(held, partial(_held_in, n, row, is_on))
    model.held.append((n, row, held))
    return held


def _speeds(model: Statement, row: int, holdings: Holdings) -> None:
    swing = model.system.p_max[row] - model.system.p_min[row]
    for product in {product.record.minutes: product for product, _ in holdings}.values():
        if (speed := product.speed[row]) < swing:
            sooner = np.array([held for other, held in holdings if other.comes_within(product)])
            key, scale = model.key("reserve speed", row), model.power_scale(row)
            rows = model.inequalities(key, scale, (sooner, 1.0))
            model.add_while_on(rows, row, -speed)


def _energy(model: Statement, row: int, holdings: Holdings, *, is_up: bool) -> None:
    """A battery can go on giving it, from either end of the interval."""
    system, program = model.system, model.program
    battery, energy = system.case.batteries[row - system.rows["batteries"].start], model.energy[row]
    store = battery.energy
    spare = store.initial - store.min if is_up else store.max - store.initial
    share = battery.discharge_efficiency if is_up else 1 / battery.charge_efficiency
    for lag, add in enumerate((program.add_linear, model.add_content_before)):
        most = np.full(model.count, share * spare)
        most[:lag] = np.maximum(most[:lag], 0.0)
        key, scale = model.key("reserve energy", row), float(program.scale[energy[0]])
        rows = program.rows(key, model.every, scale, -np.inf, most)
        add(rows, energy, -share if is_up else share)
        for product, held in holdings:
            program.add_linear(rows, held, product.record.sustain)
        model.soften(rows, "storage")


def _running(model: Statement, row: int, products: list[Product], *, is_up: bool) -> None:
    system, states = model.system, model.states.get(row)
    swing, is_on = system.ceiling[row] - system.floor[row], True if states else None
    holdings = [(product, _holding(model, product, row, swing, is_on)) for product in products]
    held = np.array([variables for _, variables in holdings])
    (model.reserve if is_up else model.reserve_down)[row] = held
    if not states:
        model.soften(share_room(model, row, held, is_up=is_up), "plant")
    elif not is_up:  # Upward, the rows of its ceiling and its ramp hold it.
        floor = model.program.on_low[model.generation[row]] * model.power_scale(row)
        terms = (held, 1.0), (model.generation[row], -1.0), (states.on, floor)
        model.inequalities(model.key("floor", row), model.power_scale(row), *terms)
    _speeds(model, row, holdings)
    if row in model.energy:
        _energy(model, row, holdings, is_up=is_up)


def _standing_by(model: Statement, row: int, products: list[Product], room: Array) -> None:
    held = np.array([_holding(model, product, row, room, False) for product in products])
    busy = np.array([model.states[row].on, *([model.pumping[row]] if row in model.pumping else [])])
    rows = model.inequalities(
        model.key("standby", row), model.power_scale(row), (held, 1.0), (busy, room)
    )
    model.program.add_constant(rows, -room)


def _stated(model: Statement) -> list[Product]:
    """One that is soft matters only to the cost."""
    return [p for p in model.system.products if model.money or p.record.penalty is None]


def state_holdings(model: Statement) -> None:
    for row in range(len(model.system.names)) if model.system.products else ():
        for is_up in (True, False):
            if own := [p for p in _stated(model) if p.may_hold[row] and p.is_up == is_up]:
                _running(model, row, own, is_up=is_up)


def _need(model: Statement, n: int, product: Product) -> None:
    program, hours, scale = model.program, model.system.hours, model.system.power_scale
    owner, penalty = product.owner, product.record.penalty
    rows = program.rows(Key("need", owner), model.every, scale, product.need, np.inf)
    for _, _, held in (holding for holding in model.held if holding[0] == n):
        program.add_linear(rows, held, 1.0)
    program.price(Key(RESERVE_PRICE, owner), "{currency}/MWh", Worth.COST, rows, 1 / hours)
    if penalty is None:
        model.soften(rows, "reserve")
    else:
        short = program.variables(
            Key("short", owner), model.every, scale, (0, np.inf), (0, product.need)
        )
        program.add_linear(rows, short, 1.0)
        model.charge(short, penalty * hours)
        model.shortfalls.append(short)
        model.follow(short, lambda it: product.short(it.product_totals[n]))
    if model.money and (most := product.wanted - product.need).any():
        sold = program.variables(Key("sold", owner), model.every, scale, (0, most))
        program.add_linear(rows, sold, -1.0)
        model.charge(sold, -product.price * hours)
        model.follow(sold, lambda it: np.minimum(product.sold(it.product_totals[n]), most))


def state_needs(model: Statement) -> None:
    """After the pumps, as a plant that pumps cannot stand by."""
    products, rooms = _stated(model), standby_room(model.system)
    for row in model.states:
        if quick := [product for product in products if product.may_stand_by[row]]:
            _standing_by(model, row, quick, np.minimum(rooms[row], model.system.most_uptake + 1))
    for product in products:
        _need(model, model.system.products.index(product), product)
