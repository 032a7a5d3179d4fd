"""Large made-up cases, the same on every run."""

from typing import Any

import numpy as np

import systems


def large_case(
    intervals: int = 168,
    *,
    valve_points: bool = False,
    thermal: int = 40,
    hydro: int = 10,
    losses: bool = True,
) -> systems.Case:
    """Ramped thermal units, fixed-head reservoirs, and a dense B matrix over all of them."""
    rng = np.random.default_rng(1)
    units: list[dict[str, Any]] = []
    for n in range(thermal):
        size = rng.uniform(150, 550)
        cost = {
            "const": rng.uniform(100, 600),
            "linear": rng.uniform(6, 12),
            "quad": rng.uniform(0.5, 3) / size,
        }
        valve = {"amplitude": 0.5 * size, "frequency": rng.uniform(10, 18) / size}
        units.append(
            {
                "name": f"T{n + 1}",
                "p_min": 0.2 * size,
                "p_max": size,
                "cost": cost,
                "ramp_up": 0.25 * size,
                "ramp_down": 0.25 * size,
                "valve": valve if valve_points else None,
            }
        )
    plants: list[dict[str, Any]] = []
    for n in range(hydro):
        size = rng.uniform(150, 400)
        plants.append(
            {
                "name": f"H{n + 1}",
                "model": "fixed_head",
                "p_min": 0,
                "p_max": size,
                "discharge": {"const": 20, "linear": 5, "quad": 1 / size},
                "storage": {
                    "initial": 40 * size,
                    "min": 20 * size,
                    "max": 60 * size,
                    "final": 40 * size,
                },
                "inflow": [2.5 * size] * intervals,
            }
        )
    names = [plant["name"] for plant in units + plants]
    root = rng.uniform(-1, 1, (len(names), len(names)))
    b = 2e-5 * (root @ root.T / len(names) + np.eye(len(names))) + 1e-6
    hour = np.arange(intervals)
    shape = 0.68 + 0.17 * np.sin((hour - 8) * np.pi / 12) + 0.04 * np.cos(hour * np.pi / 84)
    demand = shape * sum(unit["p_max"] for unit in units)
    return systems.from_dict(
        {
            "name": "Large",
            "hours": [1] * intervals,
            "demand": demand,
            "thermal": units,
            "hydro": plants,
            "losses": {"units": names, "b": b} if losses else None,
        }
    )
