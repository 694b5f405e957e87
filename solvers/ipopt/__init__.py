"""Ipopt for Pyomo models: the one inside CasADi, or an installed executable."""
