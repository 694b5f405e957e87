"""Designs a plant from a water analysis alone."""
