"""Slips in copying a data sheet are caught from Python and the command line too."""

import pytest

import sorbflow

EXPONENT = "sorbents.carbon.solutes.TCE.exponent"


@pytest.mark.parametrize(
    ("path", "given", "says"),
    [
        ("sorbents.carbon.density", "0.8 kg/m^3", r"Did you mean 800 kg/m\^3"),
        (EXPONENT, 2.08, f"{1062e-6 * 500**2.08:.0f} times its own mass.*give 0.481"),
    ],
)
def test_an_impossible_sorbent_opens_but_is_not_simulated(path, given, says):
    case = sorbflow.load("tce-carbon", {path: given})
    with pytest.raises(sorbflow.InputError, match=says) as refusal:
        sorbflow.simulate(case)
    assert refusal.value.entry == path


@pytest.mark.parametrize(("exponent", "doubts"), [(1, 0), (1.05, 1)])
def test_an_unfavourable_isotherm_is_only_doubted(exponent, doubts):
    notices = sorbflow.load("tce-carbon", {EXPONENT: exponent}).notices()
    assert sum("the sheet's n" in notice.message for notice in notices) == doubts


def test_sieves_without_the_word_mesh_are_asked_about():
    with pytest.raises(sorbflow.InputError, match="write 12x40 mesh"):
        sorbflow.load("tce-carbon", {"units.bed.particle_diameter": "12x40"})
