"""Reads laboratory files as people and instruments save them."""
