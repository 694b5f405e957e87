"""The summary, the plots and the report of a forecast."""
