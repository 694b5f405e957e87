"""What a worker does for the page. Each task calls what the command line calls, and returns data for JSON."""

import math
from contextlib import chdir
from pathlib import Path
from typing import Any

import tomli_w

from ...errors import InputError, SolverError
from ...estimation.fitting import fit
from ...flowsheets.cases.case import Case
from ...flowsheets.results.result import Result
from ...flowsheets.simulate import run_case
from ...flowsheets.simulation.model_cache import ModelCache
from ...flowsheets.simulation.outcome import Outcome
from ...optimisation.design import Optimiser
from ...solvers.deadline import Deadline
from ...studies.comparison import compare
from ...studies.scaling.scale import scale
from ..reports import diagram
from ..reports.comparison import presenter as comparison_presenter
from ..reports.display import display_of
from ..reports.fit import presenter as fit_presenter
from ..reports.plotting import Plot
from ..reports.rendering import render_page
from ..reports.result import design_tables, outlet_tables, plant_tables, plots, wording
from ..reports.result import presenter as result_presenter
from .building.draft import describe_draft
from .building.steps import taken
from .controls import Controls
from .forms import options_of
from .messages import BuildRequest, FitRequest, ScaleRequest, Scenario, Scenarios
from .page_words import in_page_words
from .profile_frames import fronts
from .sliders import design_bounds
from .uploads import case_of, document_of, store, text_with, written_case

Answer = dict[str, Any]
_KEPT_MODELS = 3
_PREVIEW_SECONDS = 0.1  # for solving; writing up and drawing take the rest of half a second


class Tasks:
    def __init__(self, time_limit: float) -> None:
        self._time_limit, self._models = time_limit, ModelCache(_KEPT_MODELS, Deadline(time_limit))
        self._optimiser = Optimiser()

    def _run(self, case: Case, budget: float = math.inf) -> tuple[Result, Outcome]:
        """What `sorbflow.simulate` gives, or a preview of it if that would take longer than `budget` seconds."""
        self._models.deadline.restart(self._time_limit)
        data, outcome = run_case(case, self._models.serving(case), budget)
        return Result(data), outcome

    def describe(self, scenario: Scenario) -> Answer:
        return _description(scenario, case_of(scenario))

    def text(self, scenario: Scenario) -> str:
        return text_with(scenario.file, case_of(scenario).to_dict())

    def build(self, asked: BuildRequest) -> Answer:
        file, document = asked.scenario.file, document_of(asked.scenario)
        document = taken(document, asked.step) if asked.step else document
        return {"text": text_with(file, document), **describe_draft(document, file.name)}

    def preview(self, scenario: Scenario) -> Answer | None:
        """The checked result if that is quick, else one from a coarse mesh. None if only a finer mesh may give any."""
        try:
            return self.simulate(scenario, _PREVIEW_SECONDS)
        except SolverError:
            return None

    def simulate(self, scenario: Scenario, budget: float = math.inf) -> Answer:
        case = case_of(scenario)
        result, outcome = self._run(case, budget)
        curves, headlines, display = result["curves"], wording.headlines(result), display_of(result)
        listings = (
            outlet_tables.solute_listing,
            outlet_tables.total_listing,
            plant_tables.equipment_listing,
            plant_tables.stream_listing,
            outlet_tables.pulse_listing,
            outlet_tables.cycle_listing,
            design_tables.cost_listing,
        )
        drawn = [*plots.outlet_plots(result), *plots.cycle_plots(result)]
        inside = fronts(result, outcome)
        return {
            "checked": outcome.checked,
            "case": _description(scenario, case),
            "headlines": headlines,
            "html": {
                "cards": _part("cards", headlines),
                "warnings": _part("warnings", result.warnings),
                "flowsheet": _part("flowsheet", diagram.lay_out(result)),
                "tables": _part("tables", [make(result) for make in listings]),
                "units": _part("tables", plant_tables.unit_listings(result)),
            },
            "units_at": display.show("time_h", result["units_at_h"]),
            "time_h": curves["time_h"],
            "outlets": list(curves["outlet_mg_L"].items()),
            "spans_h": [(solute, plots.span_h(result, solute)) for solute in curves["outlet_mg_L"]],
            "cycled": bool(result["cycles"]),
            "time_factor": display.axis(curves["time_h"][-1])[1],
            "bed_volumes_per_h": display.bed_volumes_per_h,
            "by_bed_volumes": display.by_bed_volumes,
            "outlet_factors": [display.unit("concentration_mg_L", solute).factor for solute in curves["outlet_mg_L"]],
            "plots": [_drawn(plot) for plot in drawn],
            "fronts": inside,
            "histories": [] if inside else [_drawn(plot) for plot in plots.history_plots(result)],
        }

    def report(self, scenario: Scenario) -> str:
        return result_presenter.report(self._run(case_of(scenario))[0])

    def optimise(self, scenario: Scenario) -> Answer:
        result = self._optimiser.optimise(case_of(scenario), self._time_limit)
        listings = (
            design_tables.design_listing(result),
            design_tables.active_listing(result),
            *design_tables.alternative_listings(result),
        )
        binding = _binding(result)
        words = {"status": wording.status(result), "opening": wording.opening(result)}
        return {
            "design": None if result.design is None else text_with(scenario.file, result["case"]),
            "binding": binding,
            "html": render_page("optimum.html", in_page_words, result=result, listings=listings, **words),
            "report": result_presenter.report(result),
        }

    def compare(self, asked: Scenarios) -> str:
        return comparison_presenter.report(
            compare([case_of(one) for one in asked.scenarios], time_limit=self._time_limit)
        )

    def scale(self, asked: ScaleRequest) -> Answer:
        result = scale(case_of(asked.scenario), **options_of("scale", asked.options), time_limit=self._time_limit)
        shown = {
            "headlines": wording.headlines(result),
            "sizes": [design_tables.size_listing(result), design_tables.small_test_listing(result)],
            "assumptions": result["scaling"]["assumptions"],
        }
        return {
            "html": render_page("scaled.html", in_page_words, result=result, **shown),
            "report": result_presenter.report(result),
            "case": text_with(asked.scenario.file, result["case"]),
        }

    def fit(self, asked: FitRequest, folder: Path) -> Answer:
        options = options_of("fit", asked.options)
        if "estimate" in options:
            if asked.scenario is None:
                raise InputError("fits the entries of a case. Open one first.", entry="--estimate")
            options["case"] = [case_of(asked.scenario)]
        with chdir(folder):  # so that messages name the files as their owner knows them
            fitted = fit(store(asked.files, folder), **options, time_limit=self._time_limit)
        return {
            "html": fit_presenter.report(fitted, frame="fragment.html", reword=in_page_words),
            "report": fit_presenter.report(fitted),
            "case": fitted["case"] and tomli_w.dumps(fitted["case"]),
            "needs": fitted["case_needs"] and in_page_words(fitted["case_needs"]),
        }


def _description(scenario: Scenario, case: Case) -> Answer:
    return {
        "title": case.title,
        "source": case.spec.source,
        "has_question": bool(case.limits and case.spec.optimise and case.spec.optimise.vary),
        "groups": Controls(case, design_bounds(written_case(scenario.file))).groups(),
    }


def _part(macro: str, content: Any) -> str:
    return render_page("part.html", in_page_words, macro=macro, content=content)


def _drawn(plot: Plot) -> Answer:
    return {"title": plot.title, "figure": plot.figure}


def _binding(result: Result) -> list[tuple[str, str]]:
    """A note for the control of each entry that holds the design back, or that no design can meet."""
    details = result["optimisation"]
    if result.design is None:
        return [(miss["entry"], "cannot be met") for miss in details["closest"]["misses"]]
    return [
        (item["entry"], item["kind"] if item["kind"].endswith("bound") else "binds") for item in details["active"] or ()
    ]
