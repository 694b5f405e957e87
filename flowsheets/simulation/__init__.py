"""Integrates a flowsheet through time, on meshes that are refined until the answer settles."""
