"""Fixed beds and stirred tanks of sorbent."""
