"""What the units share: ports, liquid balances, the axial mesh, scaling and initialisation."""
