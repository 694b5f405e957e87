"""Fits the entries of a case through its own equations."""
