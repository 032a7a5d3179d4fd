"""Text and workbooks, to and from grids."""
