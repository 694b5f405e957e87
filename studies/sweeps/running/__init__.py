"""Solves a sweep's points: here, in worker processes or on a cluster."""
