"""Plans under several forecasts: one schedule for each scenario, and the ties between them."""
