"""Tables with a row for each interval: demand, one series, or a schedule."""
