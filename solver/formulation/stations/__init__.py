"""The heads of stations, and a relaxation of their law."""
