"""From a case file to a connected IDAES flowsheet, its simulation and its result."""
