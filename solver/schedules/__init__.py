"""Schedules by plant name and as tables, to and from arrays."""
