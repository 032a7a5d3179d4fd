"""Checking a schedule by hand."""
