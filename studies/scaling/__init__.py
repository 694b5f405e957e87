"""Carries a case to another size: a test to a plant, or a plant to a small test."""
