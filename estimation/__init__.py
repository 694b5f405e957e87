"""Fits models to measurements, with the uncertainty of every parameter."""
