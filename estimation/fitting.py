"""The `fit` verb."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError, option, suggest
from ..flowsheets.cases.reading.loading import load
from ..laboratory.curves import Curve
from ..laboratory.remarks import Remarks
from ..laboratory.roles import batch_subject, has_times
from ..laboratory.table import Table
from ..user_files import remembers_data
from .columns.breakthrough import fit_breakthrough
from .columns.breakthrough_models import BREAKTHROUGH_MODELS
from .curves.loading import load_curves
from .flasks.batch import fit_batch
from .flasks.batch_models import DECAY_LAWS, ISOTHERMS, UPTAKE_LAWS
from .flasks.flask_case import takes_more_tests
from .flasks.ph_laws import PH_LAWS
from .records import plain
from .regression.least_squares import CONFIDENCE
from .request import Request, several
from .result import FORMAT_VERSION, Fit

File = str | PathLike[str]
_SUBJECTS = {
    **dict.fromkeys((*BREAKTHROUGH_MODELS, "bdst"), "breakthrough"),
    **dict.fromkeys(("isotherm", *ISOTHERMS, *PH_LAWS), "isotherm"),
    **dict.fromkeys(("kinetics", *UPTAKE_LAWS, *DECAY_LAWS), "kinetics"),
}


@remembers_data
def fit(files: File | Sequence[File], **options: Any) -> Fit:
    """Fit breakthrough, diffusion, isotherm or kinetic models, or the entries of a case, to laboratory files.

    For example, `fit("run.xlsx", c0="50 mg/L", flow="4 mL/min", mass="10 g")`. Quantities are text with a unit. The
    options that describe a test take one value for all curves, a list with one for each, or `"NAME=VALUE"`.

    Args:
        files: The path of a delimited text file or a workbook, or a list of paths.
        **options: The flags of `sorbflow fit`, with underscores for hyphens and a list for a flag that repeats. To read
            the file: `sheet`, `encoding`, `separator`, `decimal`, `dates`, `clock`. To choose the data: `x`, `x_unit`,
            `y`, `y_unit`, `by`, `curve`, `baseline`, `until`, `detection_limit`. To describe the test: `c0` (feed
            concentration), `flow`, `mass` (of sorbent) or `bulk_density`,
            `length`, `diameter`, `porosity`, `dead_volume`, `volume` (of a
            flask), `solute`, `ph`, `depth` (of a port). For the diffusion model: `particle_diameter`, `exponent`,
            `temperature`. To choose the fit: `model`, `breakthrough` (outlet over feed, 0.05 by default),
            `noise`, `robust`. To fit a case: `case`, `estimate`, `each`. With no `estimate`, flasks add a solute to
            the `case` of other flasks, and a column test adds the rates. `time_limit` is in seconds, 300 by default.
            docs/fitting.md explains them.

    Returns:
        A `Fit`, with the parameters, their 95% confidence intervals, the curves and any warnings.

    Raises:
        InputError: A file cannot be read, or an option is unknown, wrong, or has no part in this kind of fit.
    """
    request, remarks = Request.of(options), Remarks()
    paths = several(files)
    if not paths or not all(isinstance(path, str | PathLike) for path in paths) or len(set(paths)) < len(paths):
        raise InputError("a fit needs the paths of one or more files, each named once")
    tables, rig = [Table(path, request) for path in paths], request.rig
    if _wants_diffusion(request):
        from .diffusion.fit_diffusion import fit_diffusion  # IDAES takes seconds to load, and formulas need none of it

        request.check_all_apply(subject := "diffusion")
        found = fit_diffusion(tables, request, remarks)
    else:
        request.check_all_apply(subject := _subject(request, tables[0]))
        adds_rate, subject = subject == "rate", "case" if subject == "rate" else subject
        chosen, request = load_curves(tables, request, subject, remarks)
        found = _fit(chosen, "rate" if adds_rate else subject, request, remarks)
    curves = list(found["curves"].values())
    only = curves[0] if len(curves) == 1 else {}
    data = {
        "format_version": FORMAT_VERSION,
        "kind": Fit.kind,
        "title": ", ".join(Path(path).name for path in paths),
        "subject": subject,
        "confidence": CONFIDENCE,
        "points": sum(curve["points"] for curve in curves),
        **{key: only.get(key) for key in ("best", "models", "integration")},
        **dict.fromkeys(("bdst", "case", "case_needs")),
        "rig": rig,
        **vars(remarks),
    }
    if case := found.get("case"):
        case["source"] = _provenance(case.get("source"), data["title"], remarks)
    return Fit(plain(data | found))


def _provenance(earlier: str | None, files: str, remarks: Remarks) -> str:
    """Every report made from the case shows this, so the fit's doubts travel with its numbers."""
    codes = dict.fromkeys(warning["code"] for warning in remarks.warnings)
    others = ", ".join(code for code in codes if code != "assumed")
    said = f"Fitted to {files}" + ", with some values assumed" * ("assumed" in codes)
    said += f". That fit warned of: {others}." if others else "."
    return "".join(letter for letter in f"{earlier or ''} {said}".strip() if letter.isprintable())


def _wants_diffusion(request: Request) -> bool:
    return not request.case and (
        "diffusion" in request.model or (request.particle_diameter is not None and not request.model)
    )


def _subject(request: Request, table: Table) -> str:
    if request.case and (request.estimate or len(request.case) > 1):
        return "case"
    if request.case:
        with table.blaming():
            if batch_subject(table) == "isotherm" or (request.volume and not has_times(table)):
                return "isotherm"
        return "rate" if takes_more_tests(load(request.case[0]).to_dict()) else "case"
    for name in request.model:
        if name not in _SUBJECTS:
            raise InputError(
                f"{option('model')} {name!r} is not known. {suggest(str(name), [*_SUBJECTS, 'diffusion'])}",
                option="model",
            )
    subjects = {_SUBJECTS[name] for name in request.model}
    if len(subjects) > 1:
        raise InputError(
            f"{option('model')} mixes {' and '.join(sorted(subjects))} models. Fit one kind at a time.", option="model"
        )
    if subjects:
        return subjects.pop()
    with table.blaming():
        # Only a flask has a volume.
        flasks = ("kinetics" if has_times(table) else "isotherm") if request.volume and not request.flow else None
        return batch_subject(table) or flasks or "breakthrough"


def _fit(curves: Sequence[Curve], subject: str, request: Request, remarks: Remarks) -> dict[str, Any]:
    if subject == "case":
        from .cases.fit_case import fit_case

        return fit_case(curves, request, remarks)
    if subject == "rate":
        from .cases.column_rate import fit_rate

        return fit_rate(curves, request, remarks)
    if subject == "breakthrough":
        return fit_breakthrough(curves, request, remarks)
    return fit_batch(curves, subject, request, remarks)
