"""The cost of a plant."""
