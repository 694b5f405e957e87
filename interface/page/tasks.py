"""What a worker does for the page. Each task calls what the command line calls, and returns data for JSON."""

import math
from contextlib import chdir
from pathlib import Path
from typing import Any

import tomli_w

from ...errors import InputError, SolverError, option_error
from ...estimation.fitting import fit
from ...estimation.flasks.flask_case import takes_more_tests
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import text_of
from ...flowsheets.results.result import Result
from ...flowsheets.simulate import run_case
from ...flowsheets.simulation.model_cache import ModelCache
from ...flowsheets.simulation.outcome import Outcome
from ...optimisation.design import Optimiser
from ...solvers.deadline import Deadline
from ...studies.comparison import compare
from ...studies.plants.design import design
from ...studies.scaling.scale import scale
from ..reports import diagram
from ..reports.comparison import presenter as comparison_presenter
from ..reports.display import display_of
from ..reports.entry_labels import without_paths
from ..reports.fit import presenter as fit_presenter
from ..reports.formatting import label_of
from ..reports.opening import outcome_in
from ..reports.plotting import Plot
from ..reports.presenters import presenter_for
from ..reports.rendering import render_page
from ..reports.result import (
    bank_tables,
    choice_tables,
    cost_statement,
    design_tables,
    outlet_tables,
    plant_tables,
    plots,
    residual_tables,
    screening_tables,
    wording,
)
from ..reports.result import presenter as result_presenter
from .building.form import cards_of, sections_of
from .building.problems import Problem, problems_of
from .case_text import rewritten
from .designing import designed, screened
from .editing import case_of, edited
from .forecasting import Forecasts, are_records, records_read
from .forms import options_of
from .messages import (
    BuildRequest,
    FitRequest,
    FutureRequest,
    Question,
    RecordsRequest,
    ScaleRequest,
    Scenario,
    Scenarios,
    ShowRequest,
    Water,
)
from .parts import render_part
from .profile_frames import fronts
from .uploads import store
from .water_form import WaterForm

Answer = dict[str, Any]
_KEPT_MODELS = 3
_DESIGN_TIME = 3  # times the limit of one solve, as on the command line
_COMPARED = ("lifetime_h", "treated_m3", "cost_usd_m3", "pressure_drop_bar")
_SHOWN_LIVES = 2  # on a time axis: enough to see the front pass
_PREVIEW_SECONDS = 0.1  # for solving; writing up and drawing take the rest of half a second


class Tasks:
    def __init__(self, time_limit: float) -> None:
        self._time_limit, self._models = time_limit, ModelCache(_KEPT_MODELS, Deadline(time_limit))
        self._optimiser, self._forecasts = Optimiser(), Forecasts(time_limit)

    def _run(self, case: Case, budget: float = math.inf) -> tuple[Result, Outcome]:
        """What `sorbflow.simulate` gives, or a preview of it if that would take longer than `budget` seconds."""
        self._models.deadline.restart(self._time_limit)
        data, outcome = run_case(case, self._models.serving(case), budget)
        return Result(data), outcome

    def build(self, asked: BuildRequest) -> Answer:
        return edited(asked)

    def describe(self, scenario: Scenario) -> Answer:
        """As `build`, for a case that must be valid."""
        case_of(scenario)
        return edited(BuildRequest(scenario=scenario))

    def text(self, scenario: Scenario) -> str:
        return self.describe(scenario)["text"]

    def question(self, scenario: Scenario) -> list[Problem]:
        """All that would stop an optimisation, or a margin, from starting."""
        case = case_of(scenario)
        try:
            self._optimiser.check(case, self._time_limit)
        except InputError as error:
            document = case.to_dict()
            return problems_of(error, document, cards_of(sections_of(document)))
        return []

    def preview(self, scenario: Scenario) -> Answer | None:
        """The checked result if that is quick, else one from a coarse mesh. None if only a finer mesh may give any."""
        try:
            return self.simulate(scenario, _PREVIEW_SECONDS)
        except SolverError:
            return None

    def simulate(self, scenario: Scenario, budget: float = math.inf) -> Answer:
        result, outcome = self._run(case_of(scenario), budget)
        curves, headlines, display = result["curves"], wording.headlines(result), display_of(result)
        listings = (
            screening_tables.rule_listing,
            outlet_tables.outlet_listing,
            outlet_tables.passing_listing,
            plant_tables.equipment_listing,
            plant_tables.dose_listing,
            plant_tables.stream_listing,
            outlet_tables.pulse_listing,
            outlet_tables.cycle_listing,
            bank_tables.schedule_listing,
            design_tables.cost_listing,
        )
        tables = [*(make(result) for make in listings), *cost_statement.statement_listings(result)]
        # Too wide for the grid of the others.
        wastes = render_part("table", listing) if (listing := residual_tables.residual_listing(result)) else ""
        remarks = list(filter(None, [residual_tables.residual_remark(result), cost_statement.capital_remark(result)]))
        drawn = [*plots.outlet_plots(result, _SHOWN_LIVES), *plots.cycle_plots(result)]
        warnings = wording.cautions(result)
        cautions = [warning for warning in warnings if warning["code"] != "caveat"]
        caveats = [warning["message"] for warning in warnings if warning["code"] == "caveat"]
        inside, solutes = fronts(result, outcome), wording.modelled(result)
        return {
            "checked": outcome.checked,
            "figures": {key: [label_of(key).text, result[key], *display.unit(key)] for key in _COMPARED},
            "headlines": headlines,
            "html": {
                "verdict": render_part("opening", verdict)
                if (verdict := screening_tables.verdict_lines(result))
                else "",
                "caveats": render_part("sentences", caveats) if caveats else "",
                "cards": render_part("cards", headlines),
                "warnings": render_part("assumed", wording.assumed(result)) + render_part("warnings", cautions),
                "flowsheet": render_part("flowsheet", diagram.lay_out(result)),
                "tables": render_part("tables", tables)
                + wastes
                + (render_part("sentences", remarks) if remarks else ""),
                "units": render_part("tables", plant_tables.unit_listings(result)),
            },
            "units_at": display.show("time_h", result["units_at_h"]),
            "time_h": curves["time_h"],
            "outlets": [(solute, curves["outlet_mg_L"][solute]) for solute in solutes],
            "spans_h": [(solute, plots.span_h(result, solute, _SHOWN_LIVES)) for solute in solutes],
            "cycled": bool(result["cycles"]),
            "time_factor": display.axis(curves["time_h"][-1])[1],
            "bed_volumes_per_h": display.bed_volumes_per_h,
            "by_bed_volumes": display.by_bed_volumes,
            "outlet_factors": [display.unit("concentration_mg_L", solute).factor for solute in solutes],
            "molar_masses": [result["solutes"][solute]["molar_mass_g_mol"] or 1.0 for solute in solutes],
            "plots": [_drawn(plot) for plot in drawn],
            "fronts": inside,
            "histories": [] if inside else [_drawn(plot) for plot in plots.history_plots(result)],
        }

    def report(self, scenario: Scenario) -> str:
        return result_presenter.report(self._run(case_of(scenario))[0])

    def optimise(self, asked: Question) -> Answer:
        result = self._optimiser.optimise(case_of(asked), self._time_limit, asked.confidence)
        design = None if result.design is None else tomli_w.dumps(result["case"])
        return {"design": design, "binding": _binding(result), "html": _optimum(result), "outcome": result.to_json()}

    def screen(self, asked: Water, folder: Path) -> Answer:
        return screened(WaterForm(asked, folder))

    def design(self, asked: Water, folder: Path) -> Answer:
        form = WaterForm(asked, folder)
        try:
            if (analysis := form.read()) and not form.problems:
                return designed(design(analysis, time_limit=_DESIGN_TIME * self._time_limit))
        except InputError as error:
            form.blame(error)
        return {"problems": form.problems}

    def show(self, asked: ShowRequest) -> str:
        """An optimum in other units."""
        return _optimum(_kept(asked))

    def write_up(self, asked: ShowRequest) -> str:
        outcome = _kept(asked)
        return presenter_for(outcome).report(outcome)

    def compare(self, asked: Scenarios) -> str:
        return comparison_presenter.report(
            compare([case_of(one) for one in asked.scenarios], time_limit=self._time_limit)
        )

    def scale(self, asked: ScaleRequest) -> Answer:
        result = scale(case_of(asked.scenario), **options_of("scale", asked.options), time_limit=self._time_limit)
        shown = {
            "headlines": wording.headlines(result),
            "sizes": [design_tables.size_listing(result), design_tables.small_test_listing(result)],
            "verdict": screening_tables.verdict_lines(result),
            "cautions": wording.cautions(result),
            "assumptions": [*wording.scaling_assumptions(result), *wording.assumed(result)],
        }
        return {
            "html": render_page("scaled.html", result=result, **shown),
            "outcome": result.to_json(),
            "case": rewritten(text_of(asked.scenario.file.content, asked.scenario.file.name), result["case"]),
        }

    def are_records(self, asked: RecordsRequest) -> bool:
        return are_records(asked)

    def records(self, scenario: Scenario) -> Answer:
        return records_read(case_of(scenario))

    def forecast(self, scenario: Scenario) -> Answer:
        return self._forecasts.first(case_of(scenario))

    def forecast_again(self, asked: FutureRequest) -> Answer:
        return self._forecasts.again(asked)

    def fit(self, asked: FitRequest, folder: Path) -> Answer:
        options = options_of("fit", asked.options)
        if "estimate" in options and asked.scenario is None:
            raise option_error("estimate", "fits the entries of a case. Open one first.")
        if asked.scenario is not None:
            options["case"] = [case_of(asked.scenario)]
        with chdir(folder):  # so that messages name the files as their owner knows them
            fitted = fit(store(asked.files, folder), **options, time_limit=self._time_limit)
        return {
            "html": fit_presenter.report(fitted, frame="fragment.html"),
            "outcome": fitted.to_json(),
            "case": fitted["case"] and tomli_w.dumps(fitted["case"]),
            "extensible": bool(fitted["case"]) and takes_more_tests(fitted["case"]),
            "needs": fitted["case_needs"] and without_paths(fitted["case_needs"]),
        }


def _kept(asked: ShowRequest) -> Any:
    outcome = outcome_in(asked.outcome, "the result")
    if asked.report is None:
        return outcome
    data = outcome.to_dict()
    return Result(data | {"case": data["case"] | {"report": asked.report}})


def _optimum(result: Result) -> str:
    listings = (
        design_tables.design_listing(result),
        design_tables.active_listing(result),
        *design_tables.alternative_listings(result),
        *choice_tables.choice_listings(result),
    )
    margin = wording.margin_headlines(result)
    words = {"status": wording.status(result), "opening": result_presenter.opening(result), "margin": margin}
    return render_page("optimum.html", result=result, listings=listings, **words)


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
