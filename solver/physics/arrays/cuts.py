"""The cuts: what is left in all the stores together is worth."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from systems.model.case import Case


@dataclass(frozen=True)
class Cuts:
    costs: Array
    values: Array
    """(cut, store). The stores are the lakes, and then the batteries."""

    @classmethod
    def of(cls, case: Case) -> "Cuts":
        names = [store.name for store in case.lakes] + [store.name for store in case.batteries]
        values = [[cut.values.get(name, 0.0) for name in names] for cut in case.cuts]
        return cls(np.array([cut.cost for cut in case.cuts]), np.array(values))

    def future(self, stored: Array) -> Array:
        """The cost after the horizon, for each column of (..., store, moment)."""
        highest: Array = (self.costs[:, None] - self.values @ stored).max(axis=-2)
        return highest

    def values_at(self, stored: Array) -> Array:
        """Those of the cut that counts for each column of (store, moment), in the same shape."""
        values: Array = self.values[(self.costs[:, None] - self.values @ stored).argmax(axis=0)].T
        return values
