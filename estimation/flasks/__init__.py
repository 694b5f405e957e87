"""Fits isotherms and rate laws to batch tests."""
