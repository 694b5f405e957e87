"""Sorbents, with a file for each isotherm or rate law."""
