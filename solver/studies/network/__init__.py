"""A B matrix from a network, by AC power flow."""
