"""Raises the bound until it meets the best schedule."""
