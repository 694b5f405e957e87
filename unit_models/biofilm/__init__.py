"""The biofilm reactor."""
