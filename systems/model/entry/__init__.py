"""From the figures that an engineer has at hand to those that a case holds."""
