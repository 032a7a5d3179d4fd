"""Measurements against peers and baselines. Run them with `python tasks.py benchmark`."""
