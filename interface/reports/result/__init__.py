"""The summary, report and files of a simulation or an optimisation."""
