import numpy as np
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.environ import ConcreteModel, Constraint, Var

from sorbflow.solvers.dae import Dae, Tolerance
from sorbflow.solvers.deadline import Deadline
from sorbflow.solvers.sensitivity import Sensitivity


@pytest.mark.parametrize("implicit", [False, True])
def test_slopes_of_a_decay_against_its_rate_start_and_gain(implicit):
    m = ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 1))
    m.x, m.z, m.k, m.gain = Var(m.t), Var(m.t, initialize=1.0), Var(), Var()
    m.change = DerivativeVar(m.x, wrt=m.t)
    power = 3 if implicit else 1
    m.copy = Constraint(m.t, rule=lambda m, t: m.z[t] ** power + m.z[t] == m.x[t] ** power + m.x[t])
    m.decay = Constraint(m.t, rule=lambda m, t: m.change[t] == -m.k * m.z[t])
    for variable, value in ((m.k, 0.5), (m.x[0], 2.0), (m.gain, 3.0)):
        variable.fix(value)
    times = np.array([0, 0.5, 1, 4])
    dae = Dae(m, m.t)
    slopes = Sensitivity(dae, [m.gain * m.z[1], m.x[1]], [m.k, m.x[0], m.gain], times, Tolerance(1e-9, 1e-11))
    x = 2 * np.exp(-0.5 * times)
    expected = np.array([[-1.5 * times * x, 3 * x, 3 * x], [-0.5 * times * x, x, 0 * x]])
    assert slopes(Deadline(), [0.5, 2.0, 3.0]) == pytest.approx(expected.transpose(0, 2, 1), abs=1e-6)
