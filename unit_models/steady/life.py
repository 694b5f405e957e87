"""One life of a dynamic bed, as a model of its own, since IDAES allows no dynamic block in a steady flowsheet."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, TransformationFactory, units

from ...properties.water import WaterParameterBlock
from ...solvers.dae import Dae, Tolerance
from ...solvers.deadline import Deadline
from ...solvers.initialisation import Loader
from ...solvers.trajectory import Trajectory
from ..adsorbers.fixed_bed import FixedBed
from ..common.scaling import scale_flowsheet

_RADAU = ((16 - math.sqrt(6)) / 36, (16 + math.sqrt(6)) / 36, 1 / 9)  # the weights of an element's three points
_ALL_TIME = np.append(0.0, np.geomspace(1e-2, 1e11, 400))  # seconds
_TOLERANCE = Tolerance(1e-6, 1e-9)
_TIME_LIMIT = 600.0


class Life:
    """Its time runs from 0 to 1. `masses` are the solutes' molar masses, and `bed` holds a FixedBed's arguments."""

    def __init__(self, masses: Mapping[str, float], diffusivities: Mapping[str, float], bed: Mapping[str, Any]) -> None:
        self.model = ConcreteModel()
        self.model.fs = fs = FlowsheetBlock(dynamic=True, time_set=[0, 1], time_units=units.s)
        fs.water = self.water = WaterParameterBlock(solutes=masses, known_diffusivities=list(diffusivities))
        for solute, diffusivity in diffusivities.items():
            fs.water.diffusivity[solute].fix(diffusivity)
        fs.bed = self.bed = FixedBed(property_package=fs.water, **bed)
        self.time, self.weights = fs.time, dict[float, float]()

    def discretise(self, elements: int) -> None:
        """`weights` then give a mean over the life, by the quadrature with which the collocation conserves mass."""
        TransformationFactory("dae.collocation").apply_to(self.model, wrt=self.time, nfe=elements, ncp=len(_RADAU))
        self.weights = {t: _RADAU[k % len(_RADAU)] / elements for k, t in enumerate(list(self.time)[1:])}

    def feed(self, state: Mapping[str, float], concentrations: Mapping[str, float]) -> None:
        """Set the inlet's values, and scale the model for them."""
        for water in self.bed.properties_in.values():
            for name, number in state.items():
                water.component(name).set_value(number)
            water.conc_mol_comp.set_values(concentrations)
        for sizes in (self.water.conc_typical, self.water.conc_nominal):
            sizes.store_values({solute: fed for solute, fed in concentrations.items() if fed > 0})
        scale_flowsheet(self.model.fs, self.water)

    @contextmanager
    def integrator(self) -> Iterator["Integrator"]:
        """With the inlet held at its present values."""
        self.bed.inlet.fix()
        try:
            yield Integrator(self)
        finally:
            self.bed.inlet.unfix()


class Integrator:
    def __init__(self, life: Life) -> None:
        self._life, self._dae, self._deadline = life, Dae(life.model, life.time), Deadline(_TIME_LIMIT)
        outlet = life.bed.properties_out[life.time.last()].conc_mol_comp
        self._solutes, self._read = list(outlet), self._dae.reader(list(outlet.values()))

    def outlets(self, times: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self._solutes, self._read(self._run(times)), strict=True))

    def first_above(self, ceilings: Mapping[str, float]) -> float | None:
        """When a solute first passes its ceiling, in mol/m^3. None if none ever does."""
        times, found = _ALL_TIME, None
        for _ in range(2):
            outlets = self.outlets(times)
            loads = np.max([outlets[solute] / ceiling for solute, ceiling in ceilings.items()], axis=0)
            if not (after := int(np.argmax(loads > 1))):
                return None
            found = float(np.interp(1.0, loads[after - 1 : after + 1], times[after - 1 : after + 1]))
            times = np.union1d([0.0], np.linspace(0.99 * times[after - 1], 1.01 * times[after], 100))
        return found

    def load(self, lifetime: float) -> None:
        """Fill the discretised model with a run of that length."""
        Loader(self._dae).load(self._run(lifetime * np.array(list(self._life.time))))

    def _run(self, times: np.ndarray) -> Trajectory:
        return self._dae.integrate(self._dae.initial_point(), times, _TOLERANCE, self._deadline)
