"""The feed: its table, its changes with time, and measured series."""
