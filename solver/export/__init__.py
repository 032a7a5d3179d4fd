"""Results as tables, CSV files and workbooks."""
