"""Costs that no schedule can go below."""
