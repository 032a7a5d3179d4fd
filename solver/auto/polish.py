"""Step 1 of `auto`, offered to the population methods."""

from dataclasses import replace

from solver.audit import Outcome, passes
from solver.auto.formulation import Formulation
from solver.auto.smooth import SmoothProblem
from solver.method import Run


def polished(run: Run, outcome: Outcome) -> Outcome:
    formulation, before = Formulation(run.system), outcome.operation
    solution = SmoothProblem(formulation.program, run).polish(formulation.point(before))
    if solution and solution.has_converged:
        after = formulation.operation(solution.x)
        if passes(after) and (after.objective <= before.objective or not passes(before)):
            note = f"Polished by IPOPT; the search alone reached {float(before.objective):,.2f}."
            prices = formulation.prices(solution)
            return replace(outcome, operation=after, prices=prices, notes=(note,))
    return replace(outcome, notes=("Polish was asked for, and did not improve the schedule.",))
