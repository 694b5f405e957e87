"""The best design under the limits."""
