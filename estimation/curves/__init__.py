"""Takes measured curves from files, and makes them ready to fit."""
