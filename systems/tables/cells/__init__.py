"""Grids, their headers, and what their cells mean."""
