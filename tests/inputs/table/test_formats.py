"""A sheet means what it shows, in every format. Expected values are those put into each file."""

import bz2
import datetime
import io
import lzma
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from teuthis.inputs.table import Column
from teuthis.inputs.table.formats import spreadsheet

SURVEYS = [
    Column("year", "year"),
    *(Column(season, unit="t", ignored_words=("survey",)) for season in ("spring", "fall")),
]


def xlsx(rows, merges=()):
    """A tuple is a text and its superscript. A merge is its first and last row and column."""
    book = openpyxl.Workbook()
    for row in rows:
        raised = InlineFont(vertAlign="superscript")
        book.active.append(
            [CellRichText(c[0], TextBlock(raised, c[1])) if type(c) is tuple else c for c in row]
        )
    for top, bottom, left, right in merges:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return book


def xls(rows, merges=()):
    book, raised = xlwt.Workbook(), xlwt.easyfont("escapement superscript")
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        for at, cell in enumerate(row):
            if type(cell) is tuple:
                sheet.write_rich_text(number, at, [cell[0], (cell[1], raised)])
            elif cell == "#DIV/0!":
                sheet.row(number).set_cell_error(at, cell)
            elif cell is not None:
                sheet.write(number, at, cell)
    for merge in merges:
        sheet.merge(*merge)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(rows, merges=(), repeats=1):
    """As LibreOffice writes one."""
    spans = {
        (top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merges
    }

    def cell(value, down, across):
        start = (
            f'<table:table-cell table:number-rows-spanned="{down}" '
            f'table:number-columns-spanned="{across}"'
        )
        if value is None:
            return "<table:covered-table-cell/>"
        if isinstance(value, int | float):
            return f'{start} office:value-type="float" office:value="{value}"/>'
        if type(value) is tuple:
            value = f'{value[0]}<text:span text:style-name="T1">{value[1]}</text:span>'
        start += ' office:value-type="string"' + ' office:string-value=""' * value.startswith("#")
        return f"{start}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats if number else 1}">'
        + "".join(cell(value, *spans.get((number, at), (1, 1))) for at, value in enumerate(row))
        + "</table:table-row>"
        for number, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>"
            '<style:style style:name="T1">'
            '<style:text-properties style:text-position="super 58%"/></style:style>'
            "</office:automatic-styles><office:body><office:spreadsheet>"
            '<table:table table:name="A">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


every_workbook = pytest.mark.parametrize("saved", [xlsx, xls, ods])


@every_workbook
def test_a_merged_heading_covers_every_column_under_it(read, saved):
    rows = [
        ["Table 1. Surveys", None, None],
        ["Year", "Survey ('000 t)", None],
        [None, "Spring", "Fall"],
        [2021, 0.5, 3.5],
        ["Source: a report", None, None],
    ]
    merges = [(0, 0, 0, 2), (1, 2, 0, 0), (1, 1, 1, 2), (4, 4, 0, 2)]
    assert read(saved(rows, merges), SURVEYS).frame.values.tolist() == [[2021, 500, 3500]]


def test_a_heading_that_was_merged_before_it_became_a_csv_is_not_passed_over(refusal):
    assert "speaks of '000 t'" in refusal(
        "Year,Survey ('000 t),\n,Spring,Fall\n2021,1,3\n", SURVEYS
    )


@every_workbook
def test_a_label_merged_down_is_each_rows_but_an_amount_is_refused(read, refusal, saved):
    rows = [["year", "catch"], [2021, 5], [None, 6]]
    assert read(saved(rows, [(1, 2, 0, 0)])).frame["year"].tolist() == [2021, 2021]
    rows = [["year", "catch"], [2021, 5], [2022, None]]
    assert "row 3, column 'catch': '5' is merged" in refusal(saved(rows, [(1, 2, 1, 1)]))


@every_workbook
@pytest.mark.parametrize("mark", ["1", "1,2", "a", "Q"])
def test_a_superscript_is_not_a_digit(read, saved, mark):
    table = read(saved([["year", ("catch", "3")], [("2021", "2"), ("4800", mark)]]))
    assert table.frame.values.tolist() == [[2021, 4800]]
    assert any("footnote marks in 'catch³'" in note for note in table.notes)


@every_workbook
def test_a_superscript_may_be_part_of_a_unit(read, saved):
    table = read(saved([["n", ("area km", "2")], [1, 2]]), [Column("area", unit="ha")])
    assert table.frame["area"].tolist() == [200]


@every_workbook
def test_an_error_is_no_blank(refusal, saved):
    assert "is a spreadsheet error" in refusal(saved([["year", "catch"], [2021, "#DIV/0!"]]))


def test_an_old_workbook_keeps_its_dates_and_percentages(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    cells = {"when": (datetime.datetime(2023, 5, 1, 4, 15), "D-M-YY h:mm"), "cv": (0.17, "0%")}
    for at, (header, (value, shown_as)) in enumerate(cells.items()):
        sheet.write(0, at, header)
        sheet.write(1, at, value, xlwt.easyxf(num_format_str=shown_as))
    book.save(saved := io.BytesIO())
    table = read(saved.getvalue(), [Column("when", "text"), Column("cv", "cv")])
    assert table.frame.values.tolist() == [["2023-05-01 04:15:00", 0.17]]


def test_repeats_cannot_make_a_sheet_too_large(refusal):
    assert "more than 20,000,000 cells" in refusal(ods([["year", "catch"], [1, 2]], repeats=10**9))


@pytest.mark.parametrize("packing", [bz2, lzma])
def test_other_packings_are_unpacked(read, packing):
    assert read(packing.compress(b"year,catch\n2021,5\n")).frame["catch"].tolist() == [5]


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    folder = tmp_path_factory.mktemp("r")
    script = """
    a <- data.frame(year = 2001:2003, catch = c(0.1 + 0.2, NA, 1e6), n = c(1L, NA, 3L),
      port = factor(c("S\\u00e8te", NA, "B"), levels = c("B", "S\\u00e8te")),
      ok = c(TRUE, NA, FALSE), name = c("x", NA, "z"),
      day = as.Date(c("2023-05-01", NA, "1969-01-01")),
      at = as.POSIXct(c("2023-05-01 04:15", NA, "2023-01-01 00:00"), tz = "America/New_York"))
    class(a) <- c("tbl_df", "tbl", "data.frame")
    saveRDS(a, "gzip.rds"); saveRDS(a, "text.rds", ascii = TRUE, version = 2)
    save(a, file = "xz.rda", compress = "xz")
    stocks <- list(bet = list(catch = data.frame(year = 2001, catch = 7)), note = "none")
    m <- matrix(c(5, 6), 2, dimnames = list(c("2001", "2002"), "catch"))
    save(a, stocks, m, file = "several.RData")
    saveRDS(1:3, "vector.rds")
    saveRDS(data.frame(year = 1, catch = 1, catch = 2, check.names = FALSE), "twins.rds")
    """
    subprocess.run(["Rscript", "-e", script], cwd=folder, check=True)
    return lambda name: (folder / name).read_bytes()


@pytest.mark.parametrize("name", ["gzip.rds", "text.rds", "xz.rda"])
def test_a_data_frame_comes_back_whole(read, from_r, name):
    columns = [Column(each, allow_blank=True) for each in ("year", "catch", "n")]
    columns += [
        Column(each, "text", allow_blank=True) for each in ("port", "ok", "name", "day", "at")
    ]
    first, blanks, last = read(from_r(name), columns).frame.values
    assert first[1] == pytest.approx(0.1 + 0.2, rel=1e-15)
    assert first[3:].tolist() == ["Sète", "TRUE", "x", "2023-05-01", "2023-05-01 04:15:00-04:00"]
    assert last[[0, 1, 2, 6]].tolist() == [2003, 1e6, 3, "1969-01-01"]
    assert all(value is None or value != value for value in blanks[1:])


def test_each_frame_of_an_r_file_is_a_sheet(read, refusal, from_r):
    content = from_r("several.RData")
    assert "the sheets 'a', 'stocks$bet$catch' each hold" in refusal(content)
    assert read(content, sheet="stocks$bet$catch").frame["catch"].tolist() == [7]
    by_row_name = read(content, sheet="m", sources={"year": "row names"})
    assert by_row_name.frame.values.tolist() == [[2001, 5], [2002, 6]]


def test_a_bad_r_file_is_refused(refusal, from_r, monkeypatch):
    assert "holds no data frame" in refusal(from_r("vector.rds"))
    assert "could each be catch" in refusal(from_r("twins.rds"))
    assert "damaged" in refusal(from_r("text.rds")[:200])
    monkeypatch.setattr(spreadsheet, "MAX_CELLS", 2)
    assert "more than 2 cells" in refusal(from_r("gzip.rds"))
