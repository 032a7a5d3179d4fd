"""Stands for the manual, which packaging copies here from `docs`."""
