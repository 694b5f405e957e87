"""Sorbflow's units in flowsheets that users build, solved with either Ipopt."""

import pyomo.environ as pyo
import pytest
from idaes.core import FlowsheetBlock
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.initialization import propagate_state
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import Feed, Mixer, MomentumMixingType, Separator, Translator
from pyomo.network import Arc

from sorbflow.errors import SolverError
from sorbflow.properties import LangmuirKinetic, SorbentBlock, WaterParameterBlock
from sorbflow.unit_models import FixedBed, free_lifetime, initialise

either_ipopt = pytest.mark.parametrize("solver", ["embedded", "installed"], indirect=True)
FLOW, END = 4e-5, 50


def flowsheet():
    m = pyo.ConcreteModel()
    m.fs = fs = FlowsheetBlock(dynamic=True, time_set=[0, END], time_units=pyo.units.h)
    fs.water = WaterParameterBlock(solutes=["Cd"])
    rates = {"Cd": {"ka": "0.002 L/mg/h", "kd": "0.001 1/h"}}
    fs.resin = SorbentBlock(sorbent=LangmuirKinetic(capacity="25 mg/g", density="900 kg/m^3", solutes=rates))
    fs.bed = FixedBed(property_package=fs.water, sorbent=fs.resin, mixing="peclet", elements=2)
    for name, number in {"length": 0.8, "diameter": 0.2, "porosity": 0.4, "peclet": 50}.items():
        fs.bed.component(name).fix(number)
    return m, fs


def connect(m, *streams, scheme="LAGRANGE-RADAU"):
    for number, (source, destination) in enumerate(streams):
        m.fs.add_component(f"stream_{number}", Arc(source=source, destination=destination))
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=6, ncp=3, scheme=scheme)


def fix_feed(port, conc=0.4):
    port.fix()
    port.flow_vol.fix(FLOW)
    port.conc_mol_comp[:, "Cd"].fix(conc)


def fed_bed(conc=0.4, **how):
    m, fs = flowsheet()
    fs.feed = Feed(property_package=fs.water)
    connect(m, (fs.feed.outlet, fs.bed.inlet), **how)
    fix_feed(fs.feed.outlet, conc)
    return m, fs


def outlet(fs):
    return fs.bed.outlet.conc_mol_comp[END, "Cd"]


def integrated(conc=0.4):
    m, _ = fed_bed(conc)
    initialise(m.fs)
    return outlet(m.fs).value


@either_ipopt
@pytest.mark.parametrize("scaled", [True, False])
def test_a_limit_in_nanograms_sizes_the_bed(solver, scaled):
    limit = 5e-6 / 112.414  # 5 ng/L
    m, fs = fed_bed(20 * limit)
    initialise(fs)
    fs.bed.length.unfix()
    fs.bed.length.bounds = (0.1, 10)
    m.limit, m.shortest = pyo.Constraint(expr=outlet(fs) <= limit), pyo.Objective(expr=fs.bed.length)
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor[m.limit] = 1 / limit
    pyo.assert_optimal_termination(solver.solve(m))
    fs.bed.length.fix()
    assert outlet(fs).value == pytest.approx(limit, rel=1e-5)
    initialise(fs)
    assert outlet(fs).value == pytest.approx(limit, rel=0.01)


@either_ipopt
@pytest.mark.parametrize("conc", [0.4, 1e-6])
def test_a_feed_of_small_molar_flows_through_a_translator(solver, conc):
    """As WaterTAP's packages have it: bounded, unscaled flows, from which concentrations follow."""
    m, fs = flowsheet()
    fs.other = SaponificationParameterBlock()
    fs.feed = Feed(property_package=fs.other)
    fs.link = link = Translator(inlet_property_package=fs.other, outlet_property_package=fs.water)
    link.moles = pyo.Var(fs.time, bounds=(0, None), initialize=0.1)

    @link.Constraint(fs.time, range(3))
    def translation(b, t, row):
        given, made = b.properties_in[t], b.properties_out[t]
        return [
            made.flow_vol == given.flow_vol,
            b.moles[t] == given.flow_vol * given.conc_mol_comp["NaOH"],
            made.conc_mol_comp["Cd"] * made.flow_vol == b.moles[t],
        ][row]

    connect(m, (fs.feed.outlet, link.inlet), (link.outlet, fs.bed.inlet))
    fs.feed.outlet.fix()
    fs.feed.outlet.flow_vol.fix(FLOW)
    fs.feed.outlet.conc_mol_comp[:, "NaOH"].fix(conc)
    for name in ("ph", "temperature", "pressure"):
        link.outlet.vars[name].fix()
    initialise(fs)
    pyo.assert_optimal_termination(solver.solve(m))
    assert outlet(fs).value == pytest.approx(integrated(conc), rel=0.01)


def recycle(**mixing):
    m, fs = flowsheet()
    fs.mix, fs.split = Mixer(property_package=fs.water, **mixing), Separator(property_package=fs.water)
    connect(m, (fs.mix.outlet, fs.bed.inlet), (fs.bed.outlet, fs.split.inlet), (fs.split.outlet_2, fs.mix.inlet_2))
    fix_feed(fs.mix.inlet_1)
    fs.split.split_fraction[:, "outlet_1"].fix(0.25)
    return m, fs


@pytest.mark.parametrize("mixing", [MomentumMixingType.minimize, MomentumMixingType.equality])
def test_a_recycle_that_sets_its_own_pressure_is_refused_with_the_remedy(mixing):
    _, fs = recycle(momentum_mixing_type=mixing)
    with pytest.raises(SolverError, match=r"inlet_2.*MomentumMixingType\.none, and fix fs\.mix\.outlet\.pressure"):
        initialise(fs)


@either_ipopt
def test_the_remedy_for_a_recycle_works(solver):
    m, fs = recycle(momentum_mixing_type=MomentumMixingType.none)
    fs.mix.outlet.pressure.fix()
    initialise(fs)
    start = outlet(fs).value
    pyo.assert_optimal_termination(solver.solve(m))
    assert outlet(fs).value == pytest.approx(start, rel=0.01)
    assert fs.bed.inlet.flow_vol[END].value == pytest.approx(4 * FLOW)
    assert fs.bed.inlet.conc_mol_comp[END, "Cd"].value == pytest.approx(0.25 * 0.4 + 0.75 * outlet(fs).value)


@either_ipopt
def test_legendre_collocation(solver):
    m, fs = fed_bed(scheme="LAGRANGE-LEGENDRE")
    initialise(fs)
    assert outlet(fs).value == pytest.approx(integrated(), rel=1e-4)
    inside = fs.bed.outlet.conc_mol_comp[fs.time.prev(END, 2), "Cd"]  # fast states ring at an element's end
    start = inside.value
    pyo.assert_optimal_termination(solver.solve(m))
    assert inside.value == pytest.approx(start, rel=0.01)


def test_units_initialize_one_after_another():
    m, fs = fed_bed()
    fs.feed.initialize()
    propagate_state(fs.stream_0)
    fs.bed.initialize()
    assert outlet(fs).value == pytest.approx(integrated(), rel=0.01)
    assert degrees_of_freedom(m) == 0


def test_initialize_takes_an_inlet_s_state():
    m, fs = fed_bed()
    fs.bed.initialize(state_args={"flow_vol": FLOW, "conc_mol_comp": {"Cd": 0.4}}, optarg={"max_iter": 50})
    assert outlet(fs).value == pytest.approx(integrated(), rel=0.01)
    assert degrees_of_freedom(m) == 0


def test_another_property_package_is_refused_with_the_remedy():
    _, fs = flowsheet()
    fs.other = SaponificationParameterBlock()
    with pytest.raises(ConfigurationError, match=r"WaterParameterBlock.*fs\.other.*Translator"):
        fs.second = FixedBed(property_package=fs.other, sorbent=fs.resin)


def pulse(t):
    return 0.9 if t < 20 else 0.1


def bed_fed_through(kind):
    m, fs = fed_bed()
    conc = fs.feed.outlet.conc_mol_comp
    if kind == "fixed variables":
        for t in fs.time:
            conc[t, "Cd"].fix(pulse(t))
        return m, fs
    conc.unfix()
    fs.profile = pyo.Param(fs.time, initialize=lambda _, t: pulse(t), mutable=kind == "mutable Param")
    fs.hour = pyo.Block(fs.time)
    for t in fs.time:
        fs.hour[t].level = pyo.Param(initialize=pulse(t), mutable=True)
    given = {"Params in blocks": lambda t: fs.hour[t].level, "numbers": pulse}.get(kind, lambda t: fs.profile[t])
    fs.fed = pyo.Constraint(fs.time, rule=lambda _, t: conc[t, "Cd"] == given(t))
    return m, fs


@pytest.fixture(scope="module")
def pulsed_outlet():
    _, fs = bed_fed_through("fixed variables")
    initialise(fs)
    return pyo.value(fs.bed.outlet.conc_mol_comp[:, "Cd"])


@pytest.mark.parametrize("kind", ["mutable Param", "Params in blocks", "immutable Param", "numbers"])
def test_initialise_follows_a_feed_however_its_profile_is_given(kind, pulsed_outlet):
    _, fs = bed_fed_through(kind)
    initialise(fs)
    profile = [pulse(t) for t in fs.time]
    assert pyo.value(fs.bed.inlet.conc_mol_comp[:, "Cd"]) == pytest.approx(profile)
    assert pyo.value(fs.bed.outlet.conc_mol_comp[:, "Cd"]) == pytest.approx(pulsed_outlet, rel=1e-4, abs=1e-8)
    assert [pyo.value(fs.profile[t]) for t in fs.time] == profile


def test_initialise_names_a_gap_in_a_profile():
    _, fs = fed_bed()
    fs.feed.outlet.conc_mol_comp.unfix()
    fs.profile = pyo.Param(fs.time, initialize={0: 0.1, END: 0.2}, mutable=True)
    fs.fed = pyo.Constraint(fs.time, rule=lambda _, t: fs.feed.outlet.conc_mol_comp[t, "Cd"] == fs.profile[t])
    with pytest.raises(SolverError, match=r"fs\.profile\[.*has no value"):
        initialise(fs)


@either_ipopt
def test_free_lifetime_takes_every_function_that_the_solver_does(solver):
    m, fs = fed_bed()
    initialise(fs)
    names = ["sinh", "cosh", "tanh", "asinh", "atanh", "ceil", "floor"]
    functions = [
        *(getattr(pyo, name) for name in names),
        lambda x: pyo.acosh(1 + x),
        lambda x: abs(x - 0.5),
        lambda x: pyo.Expr_if(x <= 0.6, x**2, x),
    ]
    m.x, m.y = pyo.Var(initialize=0.5), pyo.Var(range(len(functions)), initialize=0.0)
    m.start = pyo.Constraint(expr=m.x == 0.7)
    m.each = pyo.Constraint(range(len(functions)), rule=lambda m, i: m.y[i] == 100 * functions[i](m.x))
    ceiling = outlet(fs).value
    lifetime = free_lifetime(fs)
    assert m.scaling_factor[m.each[0]] == pytest.approx(1 / (100 * pyo.cosh(0.5)))
    m.limit = pyo.Constraint(expr=outlet(fs) / ceiling <= 1)
    m.longest = pyo.Objective(expr=lifetime / END, sense=pyo.maximize)
    pyo.assert_optimal_termination(solver.solve(m))
    assert lifetime.value == pytest.approx(END, rel=2e-3)
    assert pyo.value(m.y[:]) == pytest.approx([100 * pyo.value(function(0.7)) for function in functions], abs=1e-5)


def test_free_lifetime_scales_an_external_function():
    m, fs = fed_bed()
    initialise(fs)
    m.cube = pyo.ExternalFunction(lambda x: x**3, lambda arguments, _: [3 * arguments[0] ** 2])
    m.x = pyo.Var(initialize=2.0)
    m.cubed = pyo.Constraint(expr=m.cube(m.x) == 8)
    free_lifetime(fs)
    assert m.scaling_factor[m.cubed] == pytest.approx(1 / 12)
