"""Reads an operating plant's records as its `History`."""
