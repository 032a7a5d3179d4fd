"""MATPOWER case files: their generators as a case, and their network for its losses."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from systems.files.decoding import Doubt, Notify, decode
from systems.files.disk import FilePath, read_bytes
from systems.model.case import Draft
from systems.model.limits import MAX_MAGNITUDE
from systems.model.problems import InputError, figure, quoted
from systems.tables.cells.grid import ignore
from systems.tables.sources.delimited import plain_lines
from systems.tables.sources.matlab import Statement, Variable, statements_in, variables_in

Matrix = NDArray[np.float64]

# The columns of MATPOWER's matrices, by the names in its manual.
BUS_I, BUS_TYPE, PD, QD, GS, BS = range(6)
GEN_BUS, PG, QG, QMAX, QMIN, VG, MBASE, GEN_STATUS, PMAX, PMIN = range(10)
F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, TAP, SHIFT, BR_STATUS = range(11)
ANGMIN, ANGMAX = 11, 12
MODEL, STARTUP, SHUTDOWN, NCOST, COST = range(5)
PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4

_PIECEWISE, _POLYNOMIAL = 1, 2
_HARMLESS = re.compile(r"end(?:function)?|define_constants|clc|format \w+")
_RUNS_CODE = re.compile(r"\b(?:eval\w*|feval|assignin|run|load)\b")
_TEXTS = re.compile(r"""\s*(?:'[^']*'|"[^"]*"|\{.*\}'?|struct(?:\(\))?)\s*""", re.DOTALL)
_BASE_MVA = 100
_NO_LIMIT = 10
"""Times the whole load: the size of a generator whose PMAX is Inf."""
_COLUMNS_READ = {
    "bus": [BUS_I, BUS_TYPE, PD, QD, GS, BS],
    "gen": [GEN_BUS, QG, VG, GEN_STATUS, PMAX, PMIN],
    "branch": [F_BUS, T_BUS, BR_R, BR_X, BR_B, TAP, SHIFT, BR_STATUS],
    "gencost": [MODEL, NCOST],
    "baseMVA": [0],
}


@dataclass(frozen=True)
class Network:
    """What is in service. `units` has a thermal unit's data for each row of `generators`."""

    path: Path
    base: float
    buses: Matrix
    generators: Matrix
    branches: Matrix
    units: list[Draft]
    has_dc_lines: bool
    branch_numbers: list[int]
    """The row of each branch in the file, counted from 1."""

    @property
    def shifts(self) -> Matrix:
        """A generator that can draw power is a load of that size, and a unit that starts at 0."""
        return np.minimum(self.generators[:, PMIN], 0)

    @property
    def demand(self) -> float:
        return float(f"{self.load_at(1.0):.12g}")

    def load_at(self, level: float) -> float:
        """With PD scaled by `level`. As in MATPOWER's DC model, a shunt's GS is load too."""
        demands, shunts = math.fsum(self.buses[:, PD]), math.fsum(self.buses[:, GS])
        return level * demands + shunts - math.fsum(self.shifts)


def _refuse_code(text: str, variables: dict[str, Variable], path: Path) -> None:
    """Only what is understood is accepted: any other statement might change the case."""
    parts = [key for key in variables if key.split(".")[-1] in _COLUMNS_READ]
    roots = {key.split(".")[0] for key in parts}

    def is_understood(statement: Statement, is_first: bool, is_last: bool) -> bool:
        if re.match(r"function\b", statement.text):
            return is_first
        if not statement.target:
            return bool(_HARMLESS.fullmatch(statement.text)) or (
                is_last and statement.text == "return"
            )
        if not roots & {name.split(".")[0] for name in statement.names}:
            is_of_a_block = re.match(r"[A-Za-z]\w*\s+[^\s=(.{]|(?:if|for|while)\b", statement.text)
            return not is_of_a_block and not _RUNS_CODE.search(statement.value)
        if not statement.is_plain:
            return False
        if statement.target in roots - set(parts):
            first_part = min(variables[key].line for key in parts)
            return statement.line < first_part and bool(_TEXTS.fullmatch(statement.value))
        return not variables[statement.target].fault or bool(_TEXTS.fullmatch(statement.value))

    statements = list(statements_in(text))
    for n, statement in enumerate(statements):
        is_last = all(later.text.startswith("end") for later in statements[n + 1 : n + 3])
        if not is_understood(statement, not n, is_last):
            raise InputError(
                f"{path}, line {statement.line}: {quoted(statement.text)} is code that may change "
                "the case, and Headrace does not run it. Save the final numbers with savecase"
            )
    if len(parts) > len(_COLUMNS_READ):
        raise InputError(f"{path}: it holds more than one case")


def _matrix(variables: dict[str, Variable], name: str, path: Path) -> Matrix:
    variable = next(
        (candidate for key, candidate in variables.items() if key.split(".")[-1] == name), None
    )
    if variable is None:
        is_case = any(key.split(".")[-1] in ("bus", "gen") for key in variables)
        advice = "" if is_case else ". A script's vector or matrix is imported as a table"
        raise InputError(f"{path}: it is no whole MATPOWER case, as it has no mpc.{name}{advice}")
    columns, rows = _COLUMNS_READ[name], variable.numbers(str(path))
    if not rows and name == "branch":
        return np.zeros((0, max(columns) + 1))
    if not rows or len(rows[0]) <= max(columns):
        complaint = f"{variable.name} needs at least {max(columns) + 1} columns"
        raise InputError(f"{path}, line {variable.line}: {complaint}")
    matrix = np.array(rows)
    read = matrix if name == "gencost" else matrix[:, columns]
    if name == "gen":
        read[np.isposinf(matrix[:, PMAX]), columns.index(PMAX)] = 0.0
    is_usable = (np.abs(read) <= MAX_MAGNITUDE).all(axis=1)
    if not is_usable.all():
        row = np.flatnonzero(~is_usable)[0]
        complaint = f"{variable.name} has a number that is not finite, or too large"
        raise InputError(f"{path}, line {variable.lines[row]}: {complaint}")
    return matrix


def _spanning(points: list[list[float]], least: float, most: float) -> list[list[float]]:
    """MATPOWER carries the first and last pieces on to the limits."""

    def on_line(a: list[float], b: list[float], output: float) -> list[float]:
        return [output, a[1] + (b[1] - a[1]) * (output - a[0]) / (b[0] - a[0])]

    if len(points) > 1 and points[1][0] > points[0][0] > least:
        points = [on_line(points[0], points[1], least), *points]
    if len(points) > 1 and points[-2][0] < points[-1][0] < most:
        points = [*points, on_line(points[-2], points[-1], most)]
    return points


def _cost(row: list[float], least: float, most: float, shift: float) -> Draft:
    """Of the output less `shift`."""
    count, numbers = int(row[NCOST]), row[COST:]
    needed = 2 * count if row[MODEL] == _PIECEWISE else count
    if row[MODEL] not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError(f"its cost model is {figure(row[MODEL])}, and must be 1 or 2")
    if not 0 <= needed <= len(numbers):
        raise InputError(f"its cost needs {needed} numbers, and has {len(numbers)}")
    if row[MODEL] == _PIECEWISE:
        points = _spanning([numbers[n : n + 2] for n in range(0, needed, 2)], least, most)
        return {"cost_points": [[output - shift, cost] for output, cost in points]}
    const, linear, quad, *higher = [*reversed(numbers[:count]), 0.0, 0.0, 0.0]
    if any(higher):
        raise InputError("its cost has a term above the square. Give it as points, model 1")
    const, linear = const + linear * shift + quad * shift**2, linear + 2 * quad * shift
    return {"cost": {"const": const, "linear": linear, "quad": quad}}


def _unit(number: int, generator: list[float], cost: list[float], path: Path) -> Draft:
    least, most = generator[PMIN], generator[PMAX]
    shift = min(least, 0.0)
    try:
        curve = _cost(cost, least, most, shift)
    except InputError as error:
        raise error.within(f"{path}: generator {number}") from None
    return {"name": f"G{number}", "p_min": least - shift, "p_max": most - shift, **curve}


def read_network(path: FilePath, notify: Notify = ignore) -> Network:
    path = Path(path)
    content = read_bytes(path)
    try:
        text = plain_lines(decode(content, lambda notice: notify(f"{path}: {notice}")))
    except InputError as error:
        raise error.within(path) from None
    variables = variables_in(text, str(path))
    buses, generators, costs, branches, base = (
        _matrix(variables, name, path) for name in ("bus", "gen", "gencost", "branch", "baseMVA")
    )
    _refuse_code(text, variables, path)
    if (has_no_limit := np.isinf(generators[:, PMAX])).any():
        most = _NO_LIMIT * max(np.abs(buses[:, [PD, GS]]).sum(), np.abs(generators[:, PMIN]).sum())
        generators[has_no_limit, PMAX] = most
        notify(f"{path}: a PMAX of Inf became {figure(most)} MW, far above the whole load")
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(f"{path}: it has {len(generators)} generators, and {len(costs)} costs")
    if len(set(buses[:, BUS_I])) < len(buses):
        raise InputError(f"{path}: two of its buses have the same number")
    named = [*generators[:, GEN_BUS], *branches[:, F_BUS], *branches[:, T_BUS]]
    if unknown := set(named) - set(buses[:, BUS_I]):
        raise InputError(f"{path}: bus {min(unknown):.10g} is used, but is not in mpc.bus")
    buses = buses[buses[:, BUS_TYPE] != ISOLATED]
    is_on = (generators[:, GEN_STATUS] > 0) & np.isin(generators[:, GEN_BUS], buses[:, BUS_I])
    is_joined = np.isin(branches[:, [F_BUS, T_BUS]], buses[:, BUS_I]).all(axis=1)
    units = [
        _unit(n + 1, generators[n].tolist(), costs[n].tolist(), path)
        for n in np.flatnonzero(is_on).tolist()
    ]
    if out := len(generators) - len(units):
        notify(f"{path}: the generators that are out of service ({out:,}) were left out")
    has_dc_lines = any(key.endswith(".dcline") for key in variables)
    kept = np.flatnonzero((branches[:, BR_STATUS] > 0) & is_joined)
    in_service = buses, generators[is_on], branches[kept]
    return Network(path, float(base[0, 0]), *in_service, units, has_dc_lines, (kept + 1).tolist())


def matpower_draft(network: Network, notify: Notify = ignore) -> Draft:
    """One hour of the total load, with every generator on one bus."""
    notify(
        f"{network.path}: line limits are not kept, nor is the network: it is one bus for one "
        "hour. Keep them with --network, or make losses from them with convert --losses"
    )
    return _one_hour(network, notify)


def _flow_limits(branch: list[float], reactance: float) -> tuple[float, float]:
    """Forward and backward: RATE_A, or less where the angle across the branch is limited."""
    rating, angles = branch[RATE_A] or math.inf, branch[ANGMIN : ANGMAX + 1]
    if len(angles) < 2 or not any(angles):
        return rating, rating
    ends = [x if abs(x) < 360 else math.copysign(math.inf, x) for x in angles]
    least, most = sorted(_BASE_MVA * math.radians(x - branch[SHIFT]) / reactance for x in ends)
    return min(rating, most), min(rating, -least)


def _line(network: Network, number: int, branch: list[float], *, with_emergency: bool) -> Draft:
    reactance = branch[BR_X] * (branch[TAP] or 1.0) * _BASE_MVA / network.base
    if not reactance:
        raise InputError(f"{network.path}: branch {number} has no reactance, which DC flows need")
    if not 0 <= branch[RATE_A] <= math.inf:
        raise InputError(f"{network.path}: branch {number} has a RATE_A that is no limit")
    ends = {"from": f"{branch[F_BUS]:.10g}", "to": f"{branch[T_BUS]:.10g}"}
    forward, back = _flow_limits(branch, reactance)
    if not min(forward, back) >= 0:
        raise InputError(
            f"{network.path}: the ANGMIN and ANGMAX of branch {number} force a flow on it, which "
            "the limits of a line cannot state. Widen them, and add a rule on its flow"
        )
    limits = {"limit": forward} if forward < math.inf else {}
    if back != forward:
        limits["limit_back"] = min(back, MAX_MAGNITUDE)
    given = {"reactance": reactance, "shift": branch[SHIFT]}
    given["emergency_limit"] = max(branch[RATE_C], 0.0) if with_emergency else 0.0
    return {
        "name": f"L{number}",
        **ends,
        **limits,
        **{f: x for f, x in given.items() if 0 < abs(x) < math.inf},
    }


def network_draft(
    network: Network, notify: Notify = ignore, *, with_emergency: bool = False
) -> Draft:
    """With its buses and branches, as MATPOWER's DC model has them."""
    if network.has_dc_lines:
        notify(
            Doubt(f"{network.path}: its DC lines were left out. Add them as lines that are ties")
        )
    if network.base <= 0:
        raise InputError(f"{network.path}: its baseMVA must be above 0")
    loads = {f"{bus[BUS_I]:.10g}": bus[PD] + bus[GS] for bus in network.buses.tolist()}
    homes = [f"{number:.10g}" for number in network.generators[:, GEN_BUS]]
    for bus, shift in zip(homes, network.shifts.tolist(), strict=True):
        loads[bus] -= shift
    branches = zip(network.branch_numbers, network.branches.tolist(), strict=True)
    return {
        **_one_hour(network, notify),
        "format": 3,
        "demand": [0.0],
        "thermal": [{**unit, "bus": bus} for unit, bus in zip(network.units, homes, strict=True)],
        "buses": [{"name": bus, "demand": load} for bus, load in loads.items()],
        "lines": [
            _line(network, *row, with_emergency=with_emergency)
            for row in branches
            if row[1][F_BUS] != row[1][T_BUS]
        ],
    }


def _one_hour(network: Network, notify: Notify) -> Draft:
    shifted = [unit["name"] for unit, x in zip(network.units, network.shifts, strict=True) if x]
    if shifted:
        notify(
            f"{network.path}: {shifted[0]} and its like ({len(shifted):,} in all) can draw power. "
            "The most that each draws was added to the demand, and to its own output"
        )
    return {
        "format": 1,
        "name": network.path.stem,
        "source": "A MATPOWER case",
        "hours": [1.0],
        "demand": [network.demand],
        "thermal": network.units,
    }
