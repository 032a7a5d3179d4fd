"""The rows that tie the plants together, with a guess at their prices."""

import numpy as np

from solver.arrays import Array, sums_by
from solver.auto.merit_order import merit_prices
from solver.auto.problem import CaseProblem
from solver.auto.searches.auction import Auction
from solver.formulation.structure import links_plants
from solver.keys import BALANCE
from solver.optimize.scheduler import Turn
from solver.optimize.tasks.root import Ties
from solver.physics.limit import TOLERANCE


def ties_of(problem: CaseProblem, auction: Auction | None) -> Ties:
    system, program = problem.system, problem.relaxed.program
    rows, terms = np.flatnonzero(links_plants(program)), program.linear

    def guess(turn: Turn) -> Array:
        guesses = auction.prices(turn) if auction else {BALANCE: merit_prices(system)}
        prices = np.zeros(len(program.row_low))
        quantities = np.array([key.quantity for key in program.keys])[program.row_key]
        for key, hourly in guesses.items():
            # Each bus has a balance of its own.
            own = (
                np.flatnonzero(quantities == key.quantity)
                if key == BALANCE
                else program.rows_of(key)
            )
            prices[own] = (hourly * system.hours)[program.row_interval[own]]
        scaled: Array = (prices * program.row_scale / program.objective_scale)[rows]
        return scaled

    # More than the audit lets each tie and all the plants in it miss by together.
    sizes = (
        np.abs(terms.coefficients[0])
        * (np.maximum(-program.box_low, program.box_high) + 1)[terms.variable]
    )
    in_all = sums_by(terms.row, sizes, len(program.row_low))[rows]
    return Ties(rows, guess, 2 * TOLERANCE * (in_all + 1 / program.row_scale[rows]))
