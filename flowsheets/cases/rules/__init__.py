"""A drinking-water rule: its file, and the limits that it puts on one water."""
