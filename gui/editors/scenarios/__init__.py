"""The Scenarios tab: the forecasts, what is decided before them, and the risk."""
