"""The command line. Each command has a module with a function `register(app)`, which `interface/cli.py` calls."""
