"""Runs each lesson in a kernel of its own. The worked answers assert their own claims."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
LESSONS = sorted((ROOT / "lessons").glob("*.ipynb"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@each_lesson
def test_it_runs_and_draws_without_complaint(lesson, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(lesson, as_version=4)
    NotebookClient(notebook, timeout=900, startup_timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output.text for output in outputs if output.get("name") == "stderr" and "Warning" in output.text]


@each_lesson
def test_it_is_stored_without_outputs_and_checks_every_answer(lesson):
    notebook = nbformat.read(lesson, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))
    (start,) = (i for i, cell in enumerate(notebook.cells) if "## Answers" in cell.source)
    answers = [cell.source for cell in notebook.cells[start:] if cell.cell_type == "code"]
    assert answers and all("\nassert " in answer for answer in answers)


def test_the_manual_lists_all_six():
    page = (ROOT / "docs" / "lessons.md").read_text("utf-8")
    assert len(LESSONS) == 6 and all(lesson.name in page for lesson in LESSONS)
