"""Writes docs/validation.md and validation-papers.md: python benchmarks/validation.py DATA [FOLDER]

DATA is the folder of measurements that refit_resin.py describes. The plot needs matplotlib.
"""

import sys
from pathlib import Path

from papers import akpen, columns, costs, li, media, ruiz_yeomans, suren, vilar

OPENING = """\
# Validation

This page sets Sorbflow beside other programs' results for GAC, resin and iron oxide, and beside
[measured columns](#the-library-beside-measured-columns) and published capital costs.
[The library's carbons](validation-carbon.md), [change-out forecasts](validation-forecast.md) and
[the audits of the source papers](validation-papers.md) have pages of their own.
`python benchmarks/validation.py DATA` writes this page and the audits.

In a cell such as 5 / **5.1**, the first figure is the source's and the **bold** one is Sorbflow's. A dash means that
there is no value.

The solvers are checked separately, against exact solutions, in `tests/unit_models`. The bed lives and optima of the
arsenic and gallium examples, and of `cadmium-lead-lag`, are checked against `tests/independent_model.py`: a
finite-volume model in SciPy that shares no code with Sorbflow.
"""
AUDITS = """\
# Audits of the source papers

This page sets the tables of the five papers behind the models beside what Sorbflow computes, and says where it departs
from them. In a cell such as 5 / **5.1**, the first figure is the paper's and the **bold** one is Sorbflow's. A dash
means that there is no value. `python benchmarks/validation.py DATA` writes this page.

Agreement with a paper's own calculation shows that its equations are solved correctly. It does not show that they
describe your water: [Validation](validation.md) has measured columns. Where a figure was measured, or an input was
chosen to match it, the text says so. The papers' graphs are not compared.
"""


def main(data: Path, folder: Path) -> None:
    pages = {
        "validation.md": [OPENING, media.section(), columns.section(data, folder), costs.section()],
        "validation-papers.md": [AUDITS, *(paper.section() for paper in (li, suren, akpen, vilar, ruiz_yeomans))],
    }
    for name, sections in pages.items():
        (folder / name).write_text("\n".join(sections), "utf-8")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parents[1] / "docs")
