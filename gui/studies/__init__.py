"""The tabs that go beyond one solve: runs, hand schedules, sweeps, comparisons, fronts."""
