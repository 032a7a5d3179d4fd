"""Figures, and the plot that draws them."""
