"""The editors of plants: a table, the selected plant as a form, and its picture."""
