"""Curves that are made of pieces, and straight lines that enclose them."""
