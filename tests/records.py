"""A made-up gauge."""

import datetime as dt
import math


def daily_inflows(years, gap=()):
    """From 1 January 2001, with a spring flood. The days of `gap` are missing."""
    lines = ["Date,Flow (m³/s)"]
    for n in range(365 * years + 15):
        flood = math.exp(-(((n % 365.25 - 140) / 35) ** 2))
        flow = (18 + 90 * flood) * (1 + 0.3 * math.sin(n / 97))
        lines += [] if n in gap else [f"{dt.date(2001, 1, 1) + dt.timedelta(n)},{flow:.1f}"]
    return "\n".join(lines) + "\n"
