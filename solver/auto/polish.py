"""Step 1 of `auto`, offered to the population methods."""

from dataclasses import replace

from solver.audit.verdict import Outcome, passes
from solver.auto.prices import prices_at
from solver.formulation.problem import Formulation
from solver.method import Run
from solver.optimize.engines.local import LocalSolver
from solver.physics.limit import AIM


def polished(run: Run, outcome: Outcome) -> Outcome:
    formulation, before = Formulation(run.system), outcome.operation
    solution = LocalSolver(formulation.program, run).polish(formulation.point(before))
    if solution and solution.has_converged:
        after = formulation.operation(solution.x)
        is_no_worse = after.objective <= before.objective + AIM * abs(before.objective)
        if passes(after) and (is_no_worse or not passes(before)):
            note = f"Polished by IPOPT; the search alone reached {float(before.objective):,.2f}."
            prices = prices_at(formulation, after, run)
            return replace(outcome, operation=after, prices=prices, notes=(note,))
    return replace(outcome, notes=("Polish was asked for, and did not improve the schedule.",))
