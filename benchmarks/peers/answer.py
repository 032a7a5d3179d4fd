"""What a peer gives."""

from dataclasses import dataclass

import solver


@dataclass(frozen=True)
class PeerAnswer:
    audited: solver.Result | None
    bound: float | None = None
    is_proved: bool = False
    is_infeasible: bool = False

    @property
    def gap(self) -> float | None:
        """Of a schedule that passes the audit."""
        if self.audited is None or not self.audited.is_feasible or self.bound is None:
            return None
        cost = self.audited.objective
        return max(cost - self.bound, 0) / max(abs(cost), 1e-6)
