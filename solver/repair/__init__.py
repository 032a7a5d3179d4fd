"""Moves schedules onto the constraints."""
