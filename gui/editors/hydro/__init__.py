"""The Hydro tab."""
