"""Searches for better schedules. None of them proves a bound."""
