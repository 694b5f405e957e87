"""Times `design` on each bundled water, as a whole process: python benchmarks/waters.py [FOLDER for the reports]"""

import json
import sys
import tempfile
from pathlib import Path

from processes import usage_of

from sorbflow.flowsheets.cases.reading.catalogue import water_files


def main(folder: Path) -> None:
    print(f"optimise pfas-lead-lag: {usage_of('optimise', 'pfas-lead-lag').seconds:.1f} s")
    print("| Water | Plants | Seconds | MB in all | The cheapest |")
    for water in water_files():
        usage = usage_of("design", water, "--out", str(folder / water))
        rows = json.loads((folder / water / "result.json").read_bytes())["optimisation"]["alternatives"]
        print(
            f"| `{water}` | {len(rows)} | {usage.seconds:.0f} | {usage.in_all:.0f} | {rows[0]['choices']} |", flush=True
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
