"""A column sized from bed-depth service time tests."""
