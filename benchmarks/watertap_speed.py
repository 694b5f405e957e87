"""Times the manual's steady flowsheet beside WaterTAP's own carbon example: python benchmarks/watertap_speed.py

It needs `watertap`, and an `ipopt` executable for WaterTAP's solver. Each runs as a process of its own, three times.
"""

import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

PAGE = (Path(__file__).parents[1] / "docs" / "watertap.md").read_text("utf-8")
OURS = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)).partition("ebct, checked =")[0]
# WaterTAP's wrapper round Ipopt needs PyNumero, which pip does not install, so Ipopt is called without it.
THEIRS = """import watertap_solvers
watertap_solvers._default_solver = "ipopt"
from watertap.flowsheets.gac.gac import main
main()"""


def seconds(script: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    for name, script in (("Sorbflow", OURS), ("WaterTAP", THEIRS)):
        imports = "\n".join(re.findall(r"(?m)^(?:from|import) .*", script))
        whole, start_up = (statistics.median(seconds(text) for _ in range(3)) for text in (script, imports))
        print(f"{name}: {whole:.1f} s, of which {start_up:.1f} s are imports")


if __name__ == "__main__":
    main()
