"""What a scaled result says of itself: both sizes, what was assumed, and how to run a small test."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...constants import HOUR
from ...errors import option
from ...labels import Label, declare_labels
from ...unit_models.spec import ResultWarning
from .geometry import PARTICLES_ACROSS, Similitude, Size
from .question import DEEPEST
from .request import Request

_WIDEST_VESSEL = 4.3

declare_labels(
    flow_m3_h=Label("Flow", "m³/h"),
    particle_diameter_mm=Label("Particle diameter", "mm"),
    column_diameter_cm=Label("Column diameter", "cm"),
    bed_depth_cm=Label("Bed depth", "cm"),
    flow_mL_min=Label("Flow", "mL/min"),
    sorbent_g=Label("Sorbent", "g"),
    time_to_limit_h=Label("Time to the limit", "h"),
    water_to_limit_L=Label("Water to the limit", "L"),
    test_duration_h=Label("Time to exhaustion", "h"),
    water_needed_L=Label("Water to exhaustion", "L"),
)


def describe_size(size: Size, density: float | None) -> dict[str, Any]:
    """`density` is the mass of sorbent in a volume of bed, if it is known."""
    return {
        "flow_m3_h": HOUR * size.flow,
        "diameter_m": size.diameter,
        "length_m": size.length,
        "empty_bed_contact_time_min": size.ebct / 60,
        "velocity_m_h": HOUR * size.velocity,
        "particle_diameter_mm": size.particle_diameter and 1e3 * size.particle_diameter,
        "sorbent_mass_kg": density and density * size.share * size.flow * size.ebct,
    }


def describe_test(size: Size, data: Mapping[str, Any], beds: list[str]) -> dict[str, Any]:
    """A fit needs the whole front, so the test lasts until every solute has reached 95% of its feed."""
    limited = {limit["solute"] for limit in data["limits"]}.union(*(t["solutes"] for t in data["totals"].values()))
    ends = [figures["exhaustion_h"] for solute, figures in data["solutes"].items() if solute in limited]
    duration = data["curves"]["time_h"][-1] if None in ends else max(*ends, data["lifetime_h"] or 0.0)
    litres_per_hour = 1e3 * HOUR * size.flow
    masses = [data["units"][name].get("sorbent_mass_kg") for name in beds]
    return {
        "column_diameter_cm": 100 * size.diameter,
        "bed_depth_cm": 100 * size.length,
        "flow_mL_min": 6e7 * size.flow,
        "sorbent_g": None if None in masses else 1e3 * sum(masses),
        "time_to_limit_h": data["lifetime_h"],
        "water_to_limit_L": data["lifetime_h"] and litres_per_hour * data["lifetime_h"],
        "test_duration_h": duration,
        "water_needed_L": litres_per_hour * duration,
    }


def size_assumptions(request: Request, rule: Similitude, size: Size) -> Iterator[str]:
    if rule.ratio != 1:
        law = "do not depend on" if rule.diffusivity == "constant" else "are proportional to"
        yield f"The diffusivities {law} the particle size, and the capacity does not change with it."
    if not (request.ebct or request.lifetime):
        reason = "as before" if rule.ratio == 1 else "so that diffusion has the same part in both beds"
        yield f"The EBCT is {size.ebct / 60:.4g} min, {reason}."
    if reason := rule.velocity(size.ebct)[1]:
        yield f"The hydraulic loading rate is {HOUR * size.velocity:.4g} m/h, {reason}."
    if not request.flow:
        yield f"The column is {size.diameter / (size.particle_diameter or 1):.0f} particles wide, which sets the flow."
    yield "The water, its temperature and the packing's porosity stay the same."


def size_warnings(rule: Similitude, size: Size) -> Iterator[ResultWarning]:
    particle, messages = size.particle_diameter, []
    if particle and size.diameter < 0.999 * PARTICLES_ACROSS * particle:
        messages.append(
            f"The column is only {size.diameter / particle:.0f} particles wide. Below {PARTICLES_ACROSS}, water can "
            f"slip along the wall, which the model leaves out. Raise {option('flow')}, "
            f"or lower {option('particle_diameter')}."
        )
    if rule.is_plant and size.length > DEEPEST:
        messages.append(
            f"The bed is {size.length:.3g} m deep, and few are over {DEEPEST:g} m. Lower {option('velocity')}."
        )
    if size.diameter > _WIDEST_VESSEL:
        messages.append(
            f"The bed is {size.diameter:.3g} m wide, and vessels are seldom over {_WIDEST_VESSEL} m. Several in "
            "parallel last as long, but cost more. Scale to the flow of one."
        )
    return (ResultWarning("scaling", message) for message in messages)
