import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from sorbflow.errors import InputError
from sorbflow.estimation.fitting import fit
from sorbflow.laboratory.columns import read_columns

HOURS = [3, 18, 24, 30.5, 59 * 24 + 6, 60 * 24 + 6, 400 * 24]
OUTLET = [[10, 0.01], [20, 0.1], [30, 0.5], [40, 0.9], [50, 0.99]]


def workbook(path, rows, style=None, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cell in book.active["A"][1:] if style else ():
        cell.number_format = style
    book.save(path)
    return path


def with_stored(path, xml):
    """Stands for a program that stores `xml` as every formula's result."""
    source = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    with zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v />", xml).replace(b"<v></v>", xml))
    return path


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
@pytest.mark.parametrize("style", ["h:mm", "hh:mm:ss", "[h]:mm", "d h:mm"])
def test_a_time_past_a_day_is_a_duration(tmp_path, style, epoch):
    path = workbook(tmp_path / "run.xlsx", [["Time", "C"], *([h / 24, 1] for h in HOURS)], style, epoch)
    assert read_columns(path, [1])[0].values / 3600 == pytest.approx(HOURS)


def test_a_time_past_a_day_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("run")
    for row, hours in enumerate(HOURS):
        sheet.write(row, 0, hours / 24, xlwt.easyxf(num_format_str="h:mm"))
        sheet.write(row, 1, 1)
    book.save(tmp_path / "run.xls")
    assert read_columns(tmp_path / "run.xls", [1])[0].values / 3600 == pytest.approx(HOURS)


def test_the_format_of_a_duration_counts_from_zero(tmp_path):
    path = workbook(tmp_path / "run.xlsx", [["Time", "C"], [3 / 24, 1], [9 / 24, 2]], "[h]:mm")
    assert read_columns(path, [1])[0].values / 3600 == pytest.approx([3, 9])


def test_a_date_that_shows_only_its_time_stays_a_date(tmp_path):
    rows = [["Time", "C"], [datetime(2025, 3, 1, 9), 1], [datetime(2025, 3, 4, 8), 2]]
    assert read_columns(workbook(tmp_path / "run.xlsx", rows, "h:mm"), [1])[0].values / 3600 == pytest.approx([0, 71])


def test_durations_that_were_exported_as_dates(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text("Time,C\n06:00:00,1\n1900-01-01 06:00:00,2\n1900-03-01 00:00:00,3\n")
    assert read_columns(path, [1])[0].values / 3600 == pytest.approx([6, 30, 61 * 24])
    path.write_text("Time,C\n06:00,1\n1/2/1900 06:00,2\n")
    with pytest.raises(InputError, match=r"duration shown as a date.*\[h\]:mm"):
        read_columns(path, [1])


@pytest.mark.parametrize("stored", [b"<v />", b"<v>0</v>"], ids=["nothing", "zeros"])
@pytest.mark.parametrize(
    "rows",
    [
        [[t, f"={c}*1"] for t, c in OUTLET],
        [[f"={t}*1", f"={c}*1"] for t, c in OUTLET],
        [*OUTLET, ["=A6+10", 1]],
    ],
    ids=["a column", "every cell", "one cell"],
)
def test_formulas_without_values_ask_for_recalculation(tmp_path, rows, stored):
    path = with_stored(workbook(tmp_path / "run.xlsx", [["t (h)", "C/C0"], *rows]), stored)
    for read in (fit, lambda path: read_columns(path, [1, 2])):
        with pytest.raises(InputError, match=r"run\.xlsx: the formula '=.* no stored value.*recalculate it, and save"):
            read(path)


def test_formulas_that_are_not_read_or_have_values_do_no_harm(tmp_path):
    rows = [["t (h)", "C/C0", "Removal"], *([*row, "=1-B2"] for row in OUTLET), ["Mean", "=AVERAGE(B2:B6)"]]
    assert fit(workbook(tmp_path / "aside.xlsx", rows))["points"] == 5
    path = with_stored(workbook(tmp_path / "run.xlsx", [["t", "C"], [1, 2], [2, "=B2+1"]]), b"<v>3</v>")
    assert read_columns(path, [1, 2])[1].values.tolist() == [2, 3]


def repacked(path, *replacements):
    source = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    with zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            for old, new in replacements:
                content = content.replace(old, new)
            target.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("style", "value", "unit", "censored"),
    [
        *((style, 25, "%", False) for style in ("0.0%_)", "0%;[Red]-0%", "0.00 %", "%0", "#,##0.0%_);(#,##0.0%)")),
        *((style, 0.25, None, False) for style in ('0.00"%"', "0.00\\%", "0.00_%")),
        *((style, 0.25, None, True) for style in ('"<"0.00', "\\<0.00", '0.00" U"')),
    ],
)
def test_a_numbers_format_is_part_of_its_meaning(tmp_path, style, value, unit, censored):
    (column,) = read_columns(workbook(tmp_path / "run.xlsx", [["C", "t"], [0.25, 1], [0.25, 2]], style), ["C"])
    assert (column.values[0], column.unit, column.censored[0]) == (value, unit, censored)


@pytest.mark.parametrize(("built_in", "cells"), [(31, [45700, 45700.5]), (57, [45700, 45700.5]), (32, [0.25, 0.75])])
def test_east_asian_dates_and_times(tmp_path, built_in, cells):
    path = workbook(tmp_path / "run.xlsx", [["t", "C"], *([cell, 1] for cell in cells)], "mm-dd-yy")
    (time,) = read_columns(repacked(path, (b'numFmtId="14"', b'numFmtId="%d"' % built_in)), ["t"])
    assert (time.unit, time.values.tolist()) == ("s", [0, 43_200])


def test_strict_open_xml(tmp_path):
    usual, strict = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
    path = workbook(tmp_path / "run.xlsx", [["t (h)", "C/C0"], *OUTLET])
    repacked(path, *((usual % part, strict % part) for part in (b"spreadsheetml", b"officeDocument", b"drawingml")))
    assert read_columns(path, [2])[0].values.tolist() == [row[1] for row in OUTLET]
