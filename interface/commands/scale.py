from typing import Annotated

import typer

from .running import AsJson, CaseName, Debug, Out, Removals, Settings, TimeLimit, load_case, option, run


def scale(
    case: CaseName,
    flow: Annotated[str | None, option("Q", 'The new flow, such as "50 m^3/h".')] = None,
    ebct: Annotated[
        str | None,
        option("TIME", 'The EBCT of each bed, such as "10 min". With no bed, the time in the fibres.'),
    ] = None,
    lifetime: Annotated[
        str | None, option("TIME", 'In place of a contact time, how long the sorbent should last, such as "180 d".')
    ] = None,
    velocity: Annotated[
        str | None, option("V", 'The superficial velocity, such as "10 m/h". Default: a usual one.')
    ] = None,
    particle_diameter: Annotated[
        str | None, option("D", 'The size of the new particles, such as "1 mm" or "12x40 mesh". Default: as before.')
    ] = None,
    diffusivity: Annotated[
        str | None, option("constant|proportional", "How diffusivity follows the particle size. Default: constant.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        option("[SOLUTE=]C", 'The most that may leave, such as "5 ug/L", or "TCE=5 ug/L" among several (repeats).'),
    ] = None,
    lead_lag: Annotated[bool, typer.Option("--lead-lag", help="Make two beds that swap places.")] = False,
    module: Annotated[
        str | None, option("SIZE", 'The size of a membrane\'s modules, such as "14x28". Default: one to suit the flow.')
    ] = None,
    settings: Settings = None,
    removals: Removals = None,
    out: Out = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 300.0,
    debug: Debug = False,
) -> None:
    """Carry a fitted test to a plant, or design the small test for a plant. --out writes scaled.toml."""

    def solve() -> object:
        loaded = load_case(case, settings, removals)
        from ...studies.scaling.scale import scale

        return scale(
            loaded,
            flow=flow,
            ebct=ebct,
            lifetime=lifetime,
            velocity=velocity,
            particle_diameter=particle_diameter,
            diffusivity=diffusivity,
            limit=limit,
            lead_lag=lead_lag,
            module=module,
            time_limit=time_limit,
        )

    run(solve, out, as_json, debug)


def register(app: typer.Typer) -> None:
    app.command(short_help="Carry a case to another size.")(scale)
