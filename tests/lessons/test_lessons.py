"""Runs each lesson's answers, which run the lesson first. After each answer, what its text claims is checked."""

import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
LESSONS = sorted((ROOT / "lessons").glob("*.ipynb"))
CLAIMS = tomllib.loads((Path(__file__).parent / "claims.toml").read_text("utf-8"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def answers(notebook):
    (start,) = (i for i, cell in enumerate(notebook.cells) if "## Answers" in cell.source)
    return [cell for cell in notebook.cells[start:] if cell.cell_type == "code"]


@pytest.mark.slow
@each_lesson
def test_it_runs_and_draws_without_complaint(lesson, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(worked := lesson.parent / "answers" / lesson.name, as_version=4)
    for answer, claims in zip(answers(notebook), CLAIMS[lesson.stem], strict=True):
        assert claims.startswith("assert ")
        notebook.cells.insert(
            notebook.cells.index(answer) + 1, nbformat.v4.new_code_cell(f"import numpy as np\n{claims}")
        )
    beside = {"metadata": {"path": worked.parent}}
    NotebookClient(notebook, timeout=900, startup_timeout=300, resources=beside).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output.text for output in outputs if output.get("name") == "stderr" and "Warning" in output.text]


@each_lesson
def test_it_is_stored_without_outputs_and_opens_with_its_question(lesson):
    notebook = nbformat.read(lesson, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))
    assert notebook.cells[0].source.split("\n\n")[1].endswith("?**")
    assert not any("## Answers" in cell.source for cell in notebook.cells)


def test_the_manual_lists_them_all():
    page = (ROOT / "docs" / "lessons.md").read_text("utf-8")
    assert len(LESSONS) == len(CLAIMS) and all(lesson.name in page for lesson in LESSONS)
