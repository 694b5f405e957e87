"""A fit finds sample points by the names that a forecast knows."""

import pytest

import sorbflow
from sorbflow.errors import InputError
from sorbflow.estimation.cases.experiments import pair_up
from sorbflow.estimation.cases.ports import in_the_rig
from sorbflow.estimation.curves.loading import load_curves
from sorbflow.estimation.curves.runs import runs_of
from sorbflow.estimation.request import Request
from sorbflow.laboratory.remarks import Remarks
from sorbflow.laboratory.table import Table
from sorbflow.solvers.deadline import Deadline

BED = 8.5 * 0.3048


def curves_of(folder, points, long=False, solute=" PFOA", **options):
    readings = {day: [21, *(day / 30 / n for n in range(1, len(points)))] for day in range(30, 210, 30)}
    if long:
        rows = ["Day,Sample Point,Analyte,Result,Units"]
        rows += [f"{d},{p},PFOA,{c},ng/L" for d, own in readings.items() for p, c in zip(points, own, strict=True)]
    else:
        rows = [",".join(["Day", *(f"{point}{solute} (ng/L)" for point in points)])]
        rows += [",".join(map(str, [day, *own])) for day, own in readings.items()]
    (path := folder / "plant.csv").write_text("\n".join(rows))
    return load_curves([Table(path)], Request(**options), "case", Remarks())


def depths(folder, points, long=False, solute=" PFOA", set=None):
    case = sorbflow.load("well-forecast", set)
    (run,) = pair_up(*curves_of(folder, points, long, solute, case=[case]), Deadline(600), Remarks())
    assert all(item.curve.feeds is not None for item in run.observed)
    return [item.depth and item.depth / BED for item in run.observed]


@pytest.mark.parametrize(("long", "solute"), [(False, " PFOA"), (False, ""), (True, "")])
@pytest.mark.parametrize(
    ("points", "expected"),
    [
        (["Influent", "Mid-point", "Effluent"], [1, None]),
        (["Raw", "25% port", "Lead effluent", "Lag 50%", "Entry point"], [0.25, 1, 1.5, None]),
        (["Wellhead", "Lag influent", "Lag effluent"], [1, None]),
        (["Influent", "Midfluent"], [1]),
    ],
)
def test_points_in_a_case(tmp_path, points, expected, long, solute):
    assert depths(tmp_path, points, long, solute) == pytest.approx(expected)


@pytest.mark.parametrize("long", [False, True])
def test_an_unclear_point_is_asked_about(tmp_path, long):
    points = ["Influent", "SP-2", "Effluent"]
    with pytest.raises(InputError) as asked:
        depths(tmp_path, points, long)
    assert depths(tmp_path, points, long, set={asked.value.entry: "lead effluent"}) == pytest.approx([1, None])


def test_points_along_a_rig(tmp_path):
    points = ["Influent", "Lead 50%", "Mid-point", "Lag effluent"]
    (run,) = runs_of(*curves_of(tmp_path, points, length=["2 m"]), as_ports=True)
    assert [sample.depth for sample in in_the_rig(run, Remarks()).samples] == [0.5, 1.0, None]
    (run,) = runs_of(*curves_of(tmp_path, ["Influent", "Mid-point"], length=["2 m"]), as_ports=True)
    with pytest.raises(InputError, match="how deep 'Mid-point'"):
        in_the_rig(run, Remarks())
