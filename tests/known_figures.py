"""Lifetimes and optima to which Sorbflow is held. test_independent_model.py derives each one without Sorbflow."""

# Hours until 80% removal of As fails, then that of Ga, then the discharge limit of As.
LIFETIMES = {
    "arsenic-gallium-one-bed": (1038.1, 327.7, 701.5),
    "arsenic-gallium": (790.2, 579.9, 482.4),
    "arsenic-gallium-one-tank": (895.4, 294.8),
    "arsenic-gallium-two-tanks": (723.6, 566.7),
}
# Per cent changes in the two stages' lifetimes, where Table 3 of Li et al. does not follow from its equations.
ARSENIC_IN_TANKS_AGAINST_FLOW = -25.7
AGAINST_POROSITY = {"tanks": (76.9, 70.6), "beds": (74.2, 67.6)}
# The longest lifetime in hours at the paper's flow, that under the removal limits alone, and the least USD/m^3.
OPTIMA = {
    "arsenic-gallium-one-bed": {"lifetime": 520.1, "removal only": 678.8, "cost": 112.8},
    "arsenic-gallium": {"lifetime": 531.5, "removal only": 680.3, "cost": 111.3},
}
# The least USD/m^3 of `cadmium-lead-lag`, and its flow in m^3/h.
SWAPPED_COST, SWAPPED_FLOW, UNSWAPPED_COST = 1.6764, 8.4, 2.042
MEMBRANE_FLOW = 74.4  # mL/min: the most at which `arsenic-hfslm` meets its limit
