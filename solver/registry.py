"""The methods, for the window, the command line and the comparison alike."""

import os
from pathlib import Path

from solver.auto import AUTO
from solver.commitment.dynamic_programming import DYNAMIC_PROGRAMMING
from solver.commitment.lagrangian import LAGRANGIAN
from solver.commitment.priority_list import PRIORITY_LIST
from solver.coordination.lambda_ga import LAMBDA_GA
from solver.coordination.lambda_gamma import LAMBDA_GAMMA
from solver.coordination.lambda_pso import LAMBDA_PSO
from solver.method import Method
from solver.population.de import De
from solver.population.dms_pso import DmsPso
from solver.population.ga import Ga
from solver.population.ica import Ica
from solver.population.own import SearchFunction, own_method
from solver.population.pso import Pso
from systems.model.problems import InputError, quoted, suggestion

METHODS = {
    method.name: method
    for method in (
        AUTO,
        LAMBDA_GAMMA,
        Pso.as_method("pso"),
        DmsPso.as_method("dms-pso"),
        De.as_method("de"),
        Ga.as_method("ga"),
        Ica.as_method("ica"),
        LAMBDA_GA,
        LAMBDA_PSO,
        PRIORITY_LIST,
        DYNAMIC_PROGRAMMING,
        LAGRANGIAN,
    )
}


MethodChoice = str | os.PathLike[str] | SearchFunction
"""A bundled method's name, a Python file, or a function `search(problem, rng)`."""

_TAKEN_NAMES = (*METHODS, "check", "roll")


def method_named(choice: MethodChoice) -> Method:
    """A file that is named here will be run, so the choice must be the user's own."""
    if callable(choice):
        own_name = getattr(choice, "__name__", "search")
        return own_method(choice, f"own {own_name}" if own_name in _TAKEN_NAMES else own_name)
    name = os.fspath(choice)
    if name.lower().endswith(".py"):
        path = Path(name).absolute()
        return own_method(path, f"own {path.stem}" if path.stem in _TAKEN_NAMES else path.stem)
    if name not in METHODS:
        hint = suggestion(name, METHODS) or f"; the methods are {', '.join(METHODS)}"
        raise InputError(f"{quoted(name)} is not a method{hint}")
    return METHODS[name]
