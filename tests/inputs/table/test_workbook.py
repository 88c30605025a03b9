"""Expected values are those put into each workbook."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from teuthis.inputs.table import Column, content

ROWS = [["Year", "Catch"], [1997, 14.358], [1998, 2]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def edited(book, old, new):
    """The workbook's bytes with some XML replaced, as another program would have written it."""
    saved, result = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(result, "w") as target:
        parts = {name: source.read(name).replace(b" />", b"/>") for name in source.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return result.getvalue()


def with_formula(stored):
    book = workbook(Data=[*ROWS, [1999, "=B3*2"]])
    return edited(book, b'<c r="B4"><f>B3*2</f><v/>', stored)


def test_a_stored_number_is_never_in_doubt(read):
    table = read(workbook(Data=[*ROWS, [1999, "14.358"], [2000, "0,5"]]))
    assert table.frame["catch"].tolist() == [14.358, 2, 14358, 0.5]


def test_rows_keep_their_numbers_in_the_sheet(read):
    table = read(workbook(Data=[[], [None, "Title"], *([None, *row] for row in ROWS)]))
    assert table.frame["year"].to_dict() == {4: 1997, 5: 1998}
    assert "sheet 'Data', row 4, column 'Catch'" in str(table.error(4, "catch", "odd."))


def test_rows_past_the_declared_extent_are_read(read):
    assert len(read(edited(workbook(Data=ROWS), b"A1:B3", b"A1:A2")).frame) == 2


def test_the_one_sheet_that_fits_is_found(read):
    book = workbook(Notes=[["Read me"]], Data=ROWS, Old=ROWS[:2])
    book["Old"].sheet_state = "hidden"
    assert read(book).notes == (
        "table.dat, sheet 'Data': of 2 sheets, only this one has the columns needed.",
    )


def test_several_sheets_that_fit_need_a_choice(read, refusal):
    book = workbook(Old=ROWS[:2], New=ROWS)
    assert "the sheets 'Old', 'New' each hold" in refusal(book)
    assert len(read(book, sheet="new").frame) == 2
    assert "no sheet 'Data'. Use one of: 'Old', 'New'" in refusal(book, sheet="Data")


def test_a_formula_gives_its_stored_value(read):
    assert read(with_formula(b'<c r="B4"><f>B3*2</f><v>4</v>')).frame["catch"][4] == 4
    assert read(with_formula(b'<c r="B4" t="str"><f>""</f><v/>')).frame["catch"].isna()[4]


@pytest.mark.parametrize("value", [b"<v/>", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_refused(refusal, value):
    message = refusal(with_formula(b'<c r="B4"><f>B3*2</f>' + value))
    assert "row 4, column 'Catch': '=B3*2' is a formula with no stored value" in message


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("#DIV/0!", "'#DIV/0!' is a spreadsheet error"),
        ("#N/A", "'#N/A' is a spreadsheet error"),
        (True, "'TRUE' is not a number"),
        (datetime.date(2023, 5, 1), "'2023-05-01' is not a number"),
    ],
)
def test_a_cell_of_another_kind_is_no_number(refusal, value, words):
    assert words in refusal(workbook(Data=[*ROWS, [1999, value]]))


def test_a_cell_formatted_as_percent_is_scaled_once(read):
    book = workbook(Data=[["CV (%)"], [0.17], [46]])
    book["Data"]["A2"].number_format = "0%"
    book["Data"]["A3"].number_format = '0"%"'
    assert read(book, [Column("cv", "cv")]).frame["cv"].tolist() == [0.17, 0.46]


def test_dates_and_numbers_come_back_as_plain_text(read):
    cells = [datetime.date(2023, 5, 1), datetime.datetime(2023, 5, 1, 4, 15), 1010.0]
    table = read(workbook(Data=[["label"], *zip(cells)]), [Column("label", "text")])
    assert table.frame["label"].tolist() == ["2023-05-01", "2023-05-01 04:15:00", "1010"]


def test_a_damaged_or_oversized_workbook_is_refused(refusal, monkeypatch):
    assert "damaged workbook" in refusal(b"PK\x03\x04 cut short")
    assert "damaged workbook" in refusal(edited(workbook(Data=ROWS), b"</sheetData>", b""))
    monkeypatch.setattr(content, "MAX_BYTES", 10_000)
    assert "once unpacked" in refusal(workbook(Data=ROWS))
