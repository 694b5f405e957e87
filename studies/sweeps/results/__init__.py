"""Turns the solved points into a sweep's table, fronts and warnings."""
