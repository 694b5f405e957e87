"""Writes docs/validation.md: python benchmarks/validation.py DATA [FOLDER]

DATA is the folder of measurements that refit_resin.py describes. The plot needs matplotlib.
"""

import sys
from pathlib import Path

from papers import akpen, columns, costs, li, media, ruiz_yeomans, suren, vilar

OPENING = """\
# Validation

`python benchmarks/validation.py DATA` writes this page. It sets the tables of the five papers behind the models beside
what Sorbflow computes, then other programs' results for carbon, resin and iron oxide, and then
[measured columns beside the library](#the-library-beside-measured-columns).
[Forecasts of a change-out](validation-forecast.md) have a page of their own.
In a cell such as 5 / **5.1**, the first figure is the paper's and the **bold** one is
Sorbflow's. A dash means that there is no value.

Agreement with a paper's own calculation shows that its equations are solved correctly. It does not show that they
describe your water. Where a figure was measured, or an input was chosen to match it, the text says so. The papers'
graphs are not compared. The solvers are checked separately, against exact solutions, in `tests/unit_models`.
The lifetimes and optima of the arsenic and gallium examples, and of `cadmium-lead-lag`, are checked against
`tests/independent_model.py`: a finite-volume model in SciPy that shares no code with Sorbflow.
"""


def main(data: Path, folder: Path) -> None:
    sections = [OPENING, *(paper.section() for paper in (li, suren, akpen, vilar, ruiz_yeomans, media))]
    sections += [columns.section(data, folder), costs.section()]
    (folder / "validation.md").write_text("\n".join(sections), "utf-8")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parents[1] / "docs")
