import pytest

import sorbflow

TWINS = ("cadmium-lead-lag", None, ["cycle"])


def lengths(result):
    return [unit["length_m"] for unit in result["units"].values()]


def test_like_is_the_same_as_writing_the_unit_out():
    case = sorbflow.load(*TWINS)
    written = case.changed({"units.lag": case.to_dict()["units"]["lead"]})
    assert sorbflow.simulate(case).lifetime_h == pytest.approx(sorbflow.simulate(written).lifetime_h, rel=1e-6)
    assert 'like = "lead"' in case.to_toml()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"units.lead.length": "2 m"}, [2, 2]),
        ({"units.lag.length": "2 m"}, [1, 2]),
        ({"units.last": {"like": "lag"}, "units.lead.length": "2 m"}, [2, 2, 2]),
    ],
)
def test_a_unit_follows_in_whatever_it_does_not_give(changes, expected):
    assert lengths(sorbflow.simulate(sorbflow.load(*TWINS).changed(changes))) == expected


def test_the_inlet_is_not_taken():
    bed = sorbflow.load(*TWINS).to_dict()["units"]["lead"]
    units = {"adjust": {"type": "ph-adjuster", "ph": 6}, "lead": bed | {"inlet": "adjust"}, "lag": {"like": "lead"}}
    assert list(sorbflow.load(*TWINS).changed({"units": units}).topology.sources["lag"]) == ["lead"]


def test_a_sweep_moves_both_beds():
    case = sorbflow.load(*TWINS)
    table = sorbflow.sweep(case, {"units.lead.length": ["1 m", "1.5 m"]}, workers=1).table
    longer = sorbflow.simulate(case.changed({"units.lead.length": "1.5 m", "units.lag.length": "1.5 m"}))
    assert table["lifetime_h"].iloc[1] == pytest.approx(longer.lifetime_h, rel=2e-3)


def test_tied_beds_both_count_towards_the_total_length():
    goal = {
        "total_length": "3 m",
        "vary": {"units.lead.length": ["0.5 m", "3 m"], "feed.flow": ["1 m^3/h", "20 m^3/h"]},
    }
    case = sorbflow.load(*TWINS).changed({f"optimise.{key}": value for key, value in goal.items()})
    assert lengths(sorbflow.optimise(case, starts=1)) == pytest.approx([1.5, 1.5])


def test_setting_one_bed_of_a_written_out_train_sets_them_all():
    case = sorbflow.load("zinc-lead-lag", {"units.lag.length": "20 cm"})
    assert [unit.length for unit in case.spec.units.values()] == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"units.lag.like": "laed"}, "Did you mean 'lead'"),
        ({"units.lag.like": "lag"}, "leads back"),
        ({"units.lead.like": "lag"}, "leads back"),
        ({"units.lag.like": 3}, "units.lag"),
    ],
)
def test_a_tie_that_leads_nowhere(changes, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.load(*TWINS).changed(changes)
