"""Turns a converged run into a Result."""
