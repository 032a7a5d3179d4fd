"""Tables: files, sheets and the clipboard become grids, and grids become parts of a case."""
