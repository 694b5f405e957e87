"""Decides which points a sweep has."""
