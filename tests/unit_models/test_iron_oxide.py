"""Surface complexation, and the solubility of metals."""

import numpy as np
import pytest

import sorbflow
from sorbflow.properties.solubility import hydroxide_of

SOLUTES = "sorbents.iron.solutes"
ARSENATE_ALONE = ["feed.solutes.phosphate", "feed.solutes.silica"]


def test_the_loadings_are_those_of_phreeqc(media):
    for water, loadings in media.LOADINGS.values():
        for ph, known in zip(media.PHS, loadings, strict=True):
            assert known is None or media.arsenic_loading(water, ph) == pytest.approx(known, rel=0.01)


@pytest.mark.parametrize(("ph", "hours"), [(6.5, 3684), (7.5, 237)])
def test_acid_lengthens_the_life_and_the_result_says_that_it_is_uncalibrated(ph, hours):
    """The hours are from a finite-volume solution of the same equations, which is not in the repository."""
    result = sorbflow.simulate(
        sorbflow.load("arsenate-iron", {"units.bed.ph": ph, "simulate.duration": f"{1.5 * hours} h"})
    )
    assert result.lifetime_h == pytest.approx(hours, rel=0.015)
    assert result.mass_balance_error < 1e-5
    assert any("uncalibrated" in warning["message"] for warning in result.warnings)


def tank(changes):
    unit = {
        "type": "stirred-tank",
        "sorbent": "iron",
        "ph": 7,
        "volume": "1 m^3",
        "porosity": 0.9,
        "sorbent_mass": "100 kg",
    }
    return sorbflow.load(
        "arsenate-iron", {"units.bed": unit, **changes}, [*ARSENATE_ALONE, "optimise", "sorbents.iron.bulk_density"]
    )


def test_a_diffusing_solute_reaches_the_same_loading():
    diffusing = {
        f"{SOLUTES}.arsenate": {},
        "sorbents.iron.particle_porosity": 0.7,
        "units.bed.particle_diameter": "0.1 mm",
    }
    result = sorbflow.simulate(tank(diffusing))
    assert result["curves"]["units"]["bed"]["mean_loading_mg_g"]["arsenate"][-1] == pytest.approx(27.70, rel=0.01)


def test_a_case_can_add_a_solute_with_its_own_reactions():
    """Under another name, arsenite's reaction must give arsenite's loading."""
    own = {
        "charge": 0,
        "pk": [9.15],
        "reactions": {"bound": {"protons": 0, "log_k": 5.41}},
        "particle_rate": "1e-5 1/s",
    }
    changes = {"feed.solutes": {"As": "50 ug/L"}, "limits.discharge": {"As": "10 ug/L"}}
    result = sorbflow.simulate(tank(changes | {f"{SOLUTES}.As": own}))
    assert result["curves"]["units"]["bed"]["mean_loading_mg_g"]["As"][-1] == pytest.approx(19.40, rel=0.01)
    with pytest.raises(sorbflow.InputError, match="reactions for arsenate, arsenite"):
        tank(changes | {f"{SOLUTES}.As": {"particle_rate": "1e-5 1/s"}})


def test_a_shift_of_log_k_is_fitted_from_zero_and_ends_the_warning(tmp_path):
    shift = f"{SOLUTES}.arsenate.log_k_shift"
    truth = sorbflow.simulate(tank({shift: -0.6}))["curves"]
    times = np.linspace(0, truth["time_h"][-1] / 2, 30)
    rows = zip(times, np.interp(times, truth["time_h"], truth["outlet_mg_L"]["arsenate"]), strict=True)
    (tmp_path / "test.csv").write_text("Time (h),arsenate (mg/L as As)\n" + "\n".join(f"{t},{c}" for t, c in rows))
    fitted = sorbflow.fit(tmp_path / "test.csv", case=tank({shift: 0}), estimate=[shift])
    assert fitted["models"]["case"]["parameters"][shift]["value"] == pytest.approx(-0.6, abs=0.01)
    messages = [warning["message"] for warning in sorbflow.simulate(fitted.case).warnings]
    assert not [message for message in messages if "uncalibrated" in message or "tested" in message]


def test_zinc_is_least_soluble_near_ph_ten_where_it_is_the_neutral_complex():
    phs = np.arange(7, 13, 0.1)
    solubilities = [hydroxide_of("Zn").solubility(ph, 10) for ph in phs]
    assert phs[np.argmin(solubilities)] == pytest.approx(9.6, abs=0.4)
    assert min(solubilities) == pytest.approx(1e3 * 10 ** (12.474 - 17.794), rel=0.6)
    assert (hydroxide_of("Cr(VI)"), hydroxide_of("Fe3+").solid, hydroxide_of("iron").solid) == (
        None,
        "Fe(OH)3",
        "Fe(OH)2",
    )


@pytest.mark.parametrize(("ph", "metals"), [(5.3, []), (8.5, ["Zn"]), (10, ["Cd", "Zn"])])
def test_a_stage_warns_when_its_ph_would_precipitate_a_metal(ph, metals):
    result = sorbflow.simulate(sorbflow.load("cadmium-zinc", {"units.column.ph": ph}))
    messages = [warning["message"] for warning in result.warnings if warning["code"] == "precipitation"]
    assert [metal for metal in ("Cd", "Zn") if any(f"{metal}(OH)2" in message for message in messages)] == metals
