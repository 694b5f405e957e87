"""Fits empirical equations to the breakthrough curves of column tests."""
