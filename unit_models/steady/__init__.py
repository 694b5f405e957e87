"""A bed for steady-state flowsheets, WaterTAP's among them."""
