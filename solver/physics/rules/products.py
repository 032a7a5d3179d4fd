"""The kinds of reserve: each need is met, by plants that have the room and the speed for it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.physics.arrays.system import System
from solver.physics.laws.room import energy_room, standby_room
from solver.physics.limit import Bound, Breach, Limit, Rule, SizedLimit, beyond
from solver.physics.operation import Operation
from solver.physics.wording import Spell
from systems.model.problems import Problem


def _fix_need(system: System, breach: Breach) -> Problem:
    spell = Spell.of(system.case, breach.amounts)
    return Problem(
        f"{breach.owner.name}, {spell.when}: this reserve is {spell.amount} MW short. "
        "Lower its need by that much, or give it a penalty.",
        (*system.place_of(breach.owner), "need"),
    )


def _fix_holding(system: System, breach: Breach) -> Problem:
    return Problem(
        f"{breach.owner.name}, {Spell.of(system.case, breach.amounts).when}: it cannot hold the "
        "reserve that is needed of it. Lower the need, or let more plants hold it.",
        ("reserves", 0, "need"),
    )


NEED = Rule("reserve_need", "reserve held", "MW", "the need of", _fix_need, "held")
HELD = Rule("reserve_held", "reserve held", "MW", "what it may hold,", _fix_holding)
ROOM = Rule("reserve_room", "reserve held", "MW", "its room of", _fix_holding)
SPEED = Rule("reserve_speed", "reserve held", "MW", "what it can give in time,", _fix_holding)
ENERGY = Rule("reserve_energy", "energy for reserve", "MWh", "what it can spare,", _fix_holding)
RULES = (NEED, HELD, ROOM, SPEED, ENERGY)


@dataclass(frozen=True)
class Cap:
    """For each plant and interval, Σ weight · what it holds of each product ≤ most."""

    rule: Rule
    weights: Array
    most: Array
    sizes: Bound


def caps(operation: Operation) -> Iterator[Cap]:
    """All that limits the reserve of one schedule. It does not depend on what is held."""
    system, products, power = operation.system, operation.system.products, operation.power
    on, stands = np.ones_like(power, dtype=bool), standby_room(system)
    on[system.generators] = operation.on
    stands[system.generators][operation.is_pumping] = 0.0
    floor, ceiling = operation.window
    for product, alone in zip(products, np.eye(len(products)), strict=True):
        may = np.where(on, product.may_hold[:, None], product.may_stand_by[:, None] & (stands > 0))
        yield Cap(HELD, alone, np.where(may, np.inf, 0.0), 1.0)
        sooner = np.array([other.comes_within(product) for other in products], dtype=float)
        yield Cap(SPEED, sooner, np.where(on, product.speed, np.inf), product.speed)
    for is_up in {product.is_up for product in products}:
        together = np.array([product.is_up == is_up for product in products], dtype=float)
        room = np.where(on, ceiling - power if is_up else power - floor, stands)
        yield Cap(ROOM, together, np.maximum(room, 0.0), np.maximum(np.abs(floor), np.abs(ceiling)))
        if batteries := system.case.batteries:
            most, sizes = np.full_like(power, np.inf), np.ones((len(power), 1))
            most[system.rows["batteries"]] = energy_room(system, operation.energy, is_up=is_up)
            sizes[system.rows["batteries"], 0] = [battery.energy.max for battery in batteries]
            yield Cap(ENERGY, together * [p.record.sustain for p in products], most, sizes)


def limits(operation: Operation, _trusted: bool) -> Iterator[Limit]:
    system, scale = operation.system, operation.system.power_scale
    for product, total in zip(system.products, operation.product_totals, strict=True):
        if product.record.penalty is None:
            yield Limit(NEED, [product.owner], total[None], product.need, np.inf, scale)
    if not operation.held.any():
        return
    yield Limit(HELD, system.owners, operation.held.min(axis=0), 0.0, np.inf, scale)
    for cap in caps(operation):
        held = np.tensordot(cap.weights, operation.held, 1)
        sizes = np.nan_to_num(cap.sizes, posinf=1.0)
        yield SizedLimit(cap.rule, system.owners, held, -np.inf, cap.most, scale, sizes=sizes)


def causes(system: System) -> Iterator[Problem]:
    swing, stands = np.maximum(system.ceiling - system.floor, 0.0), standby_room(system)
    swing[system.generators][system.commitments.held_off] = 0.0
    for product in system.products:
        each = np.maximum(np.minimum(swing, product.speed), product.may_stand_by[:, None] * stands)
        spell = beyond(system, product.need - each[product.may_hold].sum(axis=0), product.need)
        if spell and product.record.penalty is None:
            yield Problem(
                f"{product.owner.name}, {spell.when}: the need for this reserve is {spell.amount} "
                "MW above what the plants that may hold it can give in time. Lower it by at least "
                "that much, or give it a penalty.",
                (*system.place_of(product.owner), "need"),
            )
