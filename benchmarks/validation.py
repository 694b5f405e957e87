"""Writes docs/validation.md, in about six minutes: python benchmarks/validation.py [FOLDER]"""

import sys
from pathlib import Path

from papers import akpen, columns, costs, li, media, ruiz_yeomans, suren, vilar

OPENING = """\
# Validation

`python benchmarks/validation.py` writes this page. It sets the tables of the five papers behind the models beside
what Sorbflow computes, and then other programs' results for carbon, resin and iron oxide.
In a cell such as 5 / **5.1**, the first figure is the paper's and the **bold** one is
Sorbflow's. A dash means that there is no value.

Agreement with a paper's own calculation shows that its equations are solved correctly. It does not show that they
describe your water. Where a figure was measured, or an input was chosen to match it, the text says so. The papers'
graphs are not compared. The solvers are checked separately, against exact solutions, in `tests/unit_models`.
The lifetimes and optima of the arsenic and gallium examples, and of `cadmium-lead-lag`, are checked against
`tests/independent_model.py`: a finite-volume model in SciPy that shares no code with Sorbflow.
"""
# Its data are not part of the project, so another script measures it.
RESIN_PILOTS = """\
## Measured PFAS curves on resin

The resin model was fitted to seven curves of PFOA and PFBS from the Orange County Water District's pilot, as WaterTAP
publishes them, with R² from 0.76 to 0.99. Each fit estimates a selectivity and a film coefficient. The water's other
ions are assumed, and the selectivities hold only with them.

Fitted to the first half of each of the three complete curves, the model predicts the second half too high, by 0.07
to 0.10 of the feed on average (0.08 to 0.11 root mean square): it errs on the safe side, and misses the real resins'
long tails. `benchmarks/resin_pilots.py` gives these figures from a copy of that file, and lists what it assumes.
"""


def main(folder: Path) -> None:
    sections = [OPENING, *(paper.section() for paper in (li, suren, akpen, vilar, ruiz_yeomans, media, columns))]
    sections += [RESIN_PILOTS, costs.section()]
    (folder / "validation.md").write_text("\n".join(sections), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs")
