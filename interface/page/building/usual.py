"""What a form asks for first, and what it assumes until it is told. The keys are kinds of table, or their paths."""

_SHEET = ("bulk_density",)
_ISOTHERMS = ("langmuir", "dual-site-langmuir", "sips", "ion-exchange", "surface-complexation")

NEEDED = {
    "freundlich": (*_SHEET, "particle_porosity", "k"),
    "mass-action": (*_SHEET, "bed_capacity", "surface_diffusivity"),
    "fixed-bed": ("length", "porosity"),
    **dict.fromkeys(_ISOTHERMS, _SHEET),
    **dict.fromkeys(("two-site", "langmuir-kinetic"), ("density",)),
}
"""Required, unless an alternative is given, so the schema cannot say so."""

USUAL = {
    "fixed-bed": ("ebct", "particle_diameter", "ph"),
    "feed": ("flow", "ph", "temperature", "alkalinity"),
    "splitter": ("fractions", "flows"),
    "ph-adjuster": ("ph", "acid"),
    "limits": ("rule", "goal", "discharge", "removal", "average", "ph"),
    "plant": ("trains", "spares", "staggered", "duty", "existing_storage"),
    "costs": ("model", "running"),
    "optimise": ("objective", "min_lifetime", "max_pressure_drop", "total_length"),
    "history": ("change_outs", "lead_time"),
    "report": ("units", "axis"),
    "": ("title",),
    **dict.fromkeys(_ISOTHERMS, ("capacity", "particle_rate", "particle_porosity")),
    "any": ("price", "ph", "discharge"),
}

EXAMPLES = {
    "bulk_density": "480 kg/m^3",
    "k": "28 (mg/g)(L/mg)^(1/n)",
    "price": "4.20 USD/kg",
    "ebct": "10 min",
    "min_lifetime": "180 d",
    "limits.ph": "6, 9",
    "limits.rule": "us",
    "limits.goal": "0.8",
    "history.change_outs": "2025-06-02, 2026-03-16",
    "history.start": "2024-09-01",
    "over": "1 year",
    "duty": "10 h/d",
    "optimise.depth": "4 ft, 12 ft",
    "optimise.velocity": "2 gpm/ft2, 8 gpm/ft2",
}
"""By path or by key, where the example of the entry's kind of quantity would mislead."""

RELABELLED = {
    ("freundlich", "exponent"): ("Exponent", "Exponent 1/n"),  # some sheets give n
    ("fixed-bed", "length"): ("Length", "Length (bed depth)"),
    ("fixed-bed", "porosity"): ("Porosity", "Porosity (bed voids)"),
    ("fixed-bed", "particle_diameter"): ("diameter", "diameter or mesh size"),
    ("fixed-bed", "sorbent"): ("Sorbent", "Adsorbent or resin"),
    ("stirred-tank", "sorbent"): ("Sorbent", "Adsorbent or resin"),
    ("limits", "discharge"): ("Discharge limit", "Discharge limit (or MCL)"),
    ("limits", "average"): ("Averaging period", "Averaging period (1 year for a running annual average)"),
}

UNSET = {"report.units": "As the case is written", "optimise.objective": "None"}
"""What a choice means when it is left out, where the schema has no default."""

# A bed of granules has about two fifths of voids. The pores are those of Calgon's F400, in the US EPA's PSDM examples.
ASSUMED = {"fixed-bed": {"porosity": 0.4}, "freundlich": {"particle_porosity": 0.64}}

INSTEAD = {
    "sorbent_mass": ("bulk_density", "density"),
    "particle_rate": ("particle_porosity",),
    "dispersion": ("particle_diameter",),
}
"""A case that lacks one of these could give either. The form asks for the one that a data sheet has."""
