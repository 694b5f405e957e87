"""What-if studies: grids, scenarios, sensitivities, fronts and uncertainty."""
