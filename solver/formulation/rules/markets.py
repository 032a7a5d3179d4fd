"""Markets, wind, sun and unserved demand: an output between two limits, at a price."""

import numpy as np

from solver.formulation.statement import Statement
from solver.keys import BUS_PRICE, MARGINAL_COST, Key
from solver.optimize.terms import Worth


def _state_spread(model: Statement, row: int) -> None:
    """Trades each way from the position. Only that part of it counts which is within reach."""
    system, program, power = model.system, model.program, model.power[row]
    (low, high), fee = program.range_of(power), system.spread[row] * system.hours
    position, scale = np.clip(system.position[row], low, high), model.power_scale(row)
    beyond = np.abs(system.position[row] - position)
    model.add_fixed_costs(model.money * fee * beyond)
    rows = program.equations(model.key("position", row), model.every, scale, position)
    program.add_linear(rows, power, 1.0)
    for name, sign, most in (("bought", 1.0, high - position), ("sold", -1.0, position - low)):
        traded = program.variables(model.key(name, row), model.every, scale, (0, np.inf), (0, most))
        program.add_linear(rows, traded, -sign)
        model.charge(traded, fee)
        model.follow(traded, lambda it, s=sign: np.maximum(s * (it.power[row] - position), 0.0))  # type: ignore[misc]


def state(model: Statement) -> None:
    system = model.system
    rows = np.r_[system.rows["renewables"], system.rows["markets"], system.unserved].astype(np.intp)
    for row in rows.tolist():
        limits = np.minimum(system.floor[row], system.ceiling[row]), system.ceiling[row]
        key, scale = model.key("power", row), model.power_scale(row)
        model.power[row] = model.program.variables(key, model.every, scale, limits)
        if system.spread[row].any() and model.money:
            _state_spread(model, row)
    model.follow(model.power[rows], lambda operation: operation.power[rows])


def let_unserved_follow_the_load(model: Statement) -> None:
    """Where all of a load is shed, one more MWh of it may be shed too. So its limit is a row."""
    system, program, network = model.system, model.program, model.system.network
    for row in range(system.unserved.start, system.unserved.stop):
        power, key = model.power[row], model.key("load", row)
        program.upper[power] = np.inf
        rows = program.rows(key, model.every, model.power_scale(row), -np.inf, system.ceiling[row])
        program.add_linear(rows, power, 1.0)
        load, shares = system.demand, {Key(MARGINAL_COST): 1.0}
        if network:
            load = network.loads[bus := network.bus_of[row]]
            shares = {Key(MARGINAL_COST): network.shares[bus, 0]}
            shares[Key(BUS_PRICE, network.buses[bus])] = 1.0
        for priced, share in shares.items():
            steps = share * (load >= 0) / system.hours
            program.price(priced, "{currency}/MWh", Worth.COST, rows, steps)
