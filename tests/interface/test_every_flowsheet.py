"""Every bundled example, and each kind of vessel in each kind of loop, has a report and opens on the page."""

import re
from html import escape
from itertools import combinations, pairwise, product

import pytest

import sorbflow
from sorbflow.interface.reports import diagram
from sorbflow.interface.reports.result.profile_plots import tracks


@pytest.mark.parametrize("name", sorbflow.examples())
def test_an_example_is_simulated_written_up_and_shown(name, simulated):
    result, report, page = simulated(name)
    assert result.status == "simulated" and result.mass_balance_error < 1e-4
    assert escape(sorbflow.examples()[name], quote=False).replace("'", "&#39;") in report
    check_views(result, report, page)


def check_views(result, report, page):
    assert [solute for solute, _ in page["outlets"]] == list(result["solutes"])
    assert page["figures"]["lifetime_h"][1] == result.lifetime_h
    for unit in result["units"]:
        assert f">{unit}<" in page["html"]["flowsheet"] and f">{unit}<" in report
    found = list(tracks(result))
    assert {unit for track in found for unit in track.spans} == result["profiles"].keys()
    if found:
        assert [plot["title"] for plot in page["fronts"]["plots"]] == [track.title for track in found]
        assert page["fronts"]["shown"] < len(page["fronts"]["labels"])
    tanks = sum("strip_tank" in unit for unit in result["case"]["units"].values())
    assert page["html"]["flowsheet"].count(">Strip tank<") == 2 * tanks  # across the page, and down it
    for drawing in diagram.lay_out(result).drawings:
        check_drawing(drawing, sum(len(unit["inlet"]) for unit in result["units"].values()) + 1 + 2 * tanks)


def check_drawing(drawing, streams):
    """Each stream has an arrow that stays on the page and crosses no box."""
    assert len(drawing.arrows) == streams
    for one, other in combinations(drawing.boxes, 2):
        assert abs(one.x - other.x) >= diagram.WIDTH or abs(one.y - other.y) >= diagram.HEIGHT
    for line, _ in drawing.arrows:
        points = [tuple(map(float, pair)) for pair in re.findall(r"(-?[\d.]+) (-?[\d.]+)", line)]
        assert all(0 <= x <= drawing.width and 0 <= y <= drawing.height for x, y in points)
        for ends in pairwise(points):
            (left, right), (top, bottom) = map(sorted, zip(*ends, strict=True))
            for box in drawing.boxes:
                beside = right <= box.x or left >= box.x + diagram.WIDTH
                assert beside or bottom <= box.y or top >= box.y + diagram.HEIGHT, (line, box)


def mixer(*inlets):
    return {"type": "mixer", "inlet": list(inlets)}


def splitter(branch, share=0.3):
    return {"type": "splitter", "fractions": {branch: share}}


VESSEL = "vessel"
LOOPS = {
    "round both": {"mix": mixer("feed", "split"), "a": VESSEL, "b": VESSEL, "split": splitter("mix")},
    "nested": {
        "outer": mixer("feed", "far"),
        "a": VESSEL,
        "inner": mixer("a", "near"),
        "b": VESSEL,
        "near": splitter("inner"),
        "far": splitter("outer"),
    },
    "with a bypass inside": {
        "mix": mixer("feed", "split"),
        "a": VESSEL,
        "round": splitter("blend", 0.1),
        "b": VESSEL,
        "blend": mixer("b", "round"),
        "split": splitter("mix"),
    },
    "inside a bypass, with a vessel on the way back": {
        "round": splitter("blend", 0.1),
        "mix": mixer("round", "b"),
        "a": VESSEL,
        "split": splitter("b"),
        "b": VESSEL,
        "blend": mixer("split", "round"),
    },
}
VESSELS = {"bed": "arsenic-gallium-one-bed", "tank": "arsenic-gallium-one-tank", "membrane": "arsenic-hfslm"}


@pytest.mark.parametrize(("vessel", "loop"), [*product(("bed", "tank"), LOOPS), ("membrane", "with a bypass inside")])
def test_vessels_in_recycles_are_drawn(vessel, loop, shown, tmp_path):
    case = sorbflow.load(VESSELS[vessel]).to_dict()
    (unit,) = case["units"].values()
    unit |= {"dispersion": "3e-5 m^2/s"} if vessel == "bed" else {}  # a broad front needs no fine mesh
    units = {name: unit if given == VESSEL else given for name, given in LOOPS[loop].items()}
    case = {key: table for key, table in case.items() if key != "optimise"} | {"units": units}
    result, report, page = shown(sorbflow.load(case).to_toml(), tmp_path)
    check_views(result, report, page)
    assert {"".join(track.spans) for track in tracks(result)} == (set() if vessel == "tank" else {"ab"})
