"""Writes docs/validation.md and validation-papers.md: python benchmarks/validation.py DATA [FOLDER]

DATA is the folder of measurements that refit_resin.py describes. The plot needs matplotlib.
The tables of which the pages give only the findings are printed.
"""

import sys
from pathlib import Path

from papers import akpen, columns, costs, li, media, ruiz_yeomans, suren, vilar

OPENING = """\
# Validation

This page sets Sorbflow beside other programs, measured columns and published capital costs.
[GAC](validation-carbon.md), [change-out forecasts](validation-forecast.md) and
[the source papers](validation-papers.md) have pages of their own. In a cell such as 5 / **5.1**, the first figure is
the source's and the **bold** one is Sorbflow's.

`python benchmarks/validation.py DATA` writes this page, and prints the comparisons in full. `DATA` is a folder of
published measurements, which are not part of Sorbflow. The tests also check the solvers against exact solutions, and
against a finite-volume model that shares no code with Sorbflow (`tests/independent_model.py`).
"""
AUDITS = """\
# Audits of the source papers

This page says how far Sorbflow reproduces the five papers behind its models, and where it departs from them. In a pair
such as 5 / **5.1**, the first figure is the paper's and the **bold** one is Sorbflow's.
`python benchmarks/validation.py DATA` writes this page, and prints the papers' tables beside Sorbflow's, cell by cell.
Their graphs are not compared.

Agreement with a paper's own calculation shows that its equations are solved correctly. It does not show that they
describe your water: [Validation](validation.md) has measured columns.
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
