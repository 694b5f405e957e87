"""Fits film and surface diffusion to a test, with no case file."""
