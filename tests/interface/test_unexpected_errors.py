import subprocess
import sys

import pytest

BROKEN_WHILE_BUILDING = """
from sorbflow.interface.cli import main
from sorbflow.unit_models import FixedBed

FixedBed._ComponentDataClass._removal = lambda *_: 1 / 0
main()
"""


@pytest.mark.parametrize("debug", [False, True])
def test_an_unexpected_error_is_one_message_unless_its_details_are_asked_for(tmp_path, debug):
    arguments = ["simulate", "arsenic-gallium", *["--debug"] * debug]
    run = subprocess.run([sys.executable, "-c", BROKEN_WHILE_BUILDING, *arguments], capture_output=True, text=True)
    *before, last = run.stderr.splitlines()
    assert (run.returncode, run.stdout) == (4, "")
    assert last.startswith("Error: an unexpected ZeroDivisionError")
    assert "Traceback" in run.stderr if debug else before == ["Simulating"]
