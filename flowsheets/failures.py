"""Says in the case's own words where an integration failed."""

from ..errors import SolverError
from ..solvers.dae import IntegrationError
from .flowsheet import Flowsheet
from .steps import Step


class RunError(SolverError):
    time = 0.0


def explained(error: IntegrationError, flowsheet: Flowsheet, step: Step | None) -> RunError:
    blocks, block = [], error.state
    while block is not None:
        blocks.append(block := block.parent_block())
    units = {**flowsheet.adjusters, **flowsheet.units}
    unit = next((name for name, own in units.items() if any(own is block for block in blocks)), None)
    index = None if error.state is None else error.state.index()
    solute = next(
        (j for j in (index if isinstance(index, tuple) else [index]) if j in flowsheet.case.molar_masses), None
    )
    size, word = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if error.time >= pair[0] or pair[0] == 1)
    where = [f"in '{unit}'" if unit else "", f"for {solute}" if solute else "", f"after {error.time / size:.3g} {word}"]
    where.append("" if step is None else "of the rinse" if step.rinsing else "of the regeneration")
    suspects = f"{solute}'s constants" if solute else "the constants"
    advice = f"Check the size and the unit of {suspects}" + (
        f" there, and of the entries of units.{unit}." if unit else "."
    )
    if unit and flowsheet.case.spec.units[unit].meshed:
        advice += " If they are right, a slower rate or more dispersion makes its front easier to follow."
    failure = RunError(f"the integrator failed {' '.join(filter(None, where))}: {error.reason}. {advice}")
    failure.time = error.time
    return failure
