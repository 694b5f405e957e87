import os
import subprocess
import sys

import pytest

# As if another process always made a folder between the look for it and its making.
LOSING_EVERY_RACE = """
import os
import sorbflow

def overtaken(path, *arguments, mkdir=os.mkdir):
    if os.fspath(path).startswith(os.environ["HOME"]):
        mkdir(path)
    mkdir(path, *arguments)

os.mkdir = overtaken
import idaes
print(idaes.data_directory)
"""


@pytest.mark.parametrize("folder", [None, "chosen"])
def test_idaes_has_no_folder_left_to_race_for_on_a_fresh_machine(tmp_path, folder):
    fresh = {name: value for name, value in os.environ.items() if name != "IDAES_DATA"}
    fresh |= {"HOME": str(tmp_path), "LOCALAPPDATA": str(tmp_path)}
    fresh |= {"IDAES_DATA": str(tmp_path / folder)} if folder else {}
    run = subprocess.run([sys.executable, "-c", LOSING_EVERY_RACE], env=fresh, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.strip() == str(*tmp_path.iterdir())
