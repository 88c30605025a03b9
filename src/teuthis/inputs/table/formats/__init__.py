"""From a file's bytes to its sheets. The format is told by the content, not by the file's name."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from teuthis.errors import InputError
from teuthis.inputs.table.content import check_size
from teuthis.inputs.table.formats.spreadsheet import Worksheet, as_input_error, checked_rows
from teuthis.inputs.table.formats.text import read_text
from teuthis.inputs.table.hints import Hints
from teuthis.inputs.table.numbers import is_number
from teuthis.inputs.table.schema import TableSource, TextFormat
from teuthis.inputs.table.sheet import FileRemark, Sheet, filled
from teuthis.text import listed, quoted

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_R_DATA = re.compile(rb"RD[XA][23]\r?\n|X\n\0\0|A\r?\n[23]\r?\n(\d{6}\r?\n){2}")
_SAVE = "Open it in a spreadsheet, and save it as an ordinary .xlsx or as CSV."
# What else a file may be, by its first bytes.
_NOT_READ = {
    rb"%PDF": "a PDF. Copy the table into a spreadsheet.",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Decompress it, or in R save it with the default "
    "compression.",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Save the table as CSV.",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file. Save the table as CSV.",
    rb"(?i)[\s\xef\xbb\xbf]*(<(!doctype|\?xml|html|head|meta|body|style|div|table)|mime-version)": (
        f"a web page (HTML) or XML, whatever its name. {_SAVE}"
    ),
}


def read_sheets(path: Path, content: bytes, source: TableSource, hints: Hints) -> list[Sheet]:
    """The sheet that `source` names, or else every sheet that is not hidden."""
    if content.startswith((_ZIP, _XLS)) or _R_DATA.match(content):
        return _workbook_sheets(path, content, source.sheet, hints)
    for start, problem in _NOT_READ.items():
        if re.match(start, content[:1000]):
            raise InputError(f"{path}: this is {problem}")
    sheet = read_text(path, content, source.table_format or TextFormat(), hints)
    if source.sheet is not None:
        sheet.notes.append(
            f"a text file has no sheets, so ignored the sheet {quoted(source.sheet)}."
        )
    return [sheet]


def _workbook_sheets(path: Path, content: bytes, name: str | None, hints: Hints) -> list[Sheet]:
    """The chosen sheets, each with the remarks that the rest of the file makes."""

    def opened(own: Worksheet) -> Sheet:
        rows, remarks = checked_rows(path, own), [*own.remarks]
        return Sheet(path, hints, rows, own.name, is_improvised=own.is_improvised, remarks=remarks)

    with as_input_error(path):
        worksheets = _worksheets(path, content)
        chosen = _chosen(path, worksheets, name)
    sheets = [*map(opened, chosen)]
    if len(worksheets) == 1 or _R_DATA.match(content):
        return sheets
    prose = {sheet.name: _prose(sheet) for sheet in sheets}
    for own in worksheets:
        if own.name not in prose:
            with suppress(InputError):  # a fault in a sheet that was not asked for does no harm
                prose[own.name] = _prose(opened(own))
    for sheet in sheets:
        sheet.remarks += [each for other in prose if other != sheet.name for each in prose[other]]
    return sheets


def _prose(sheet: Sheet) -> list[FileRemark]:
    """The first rows of a sheet of notes. A sheet of numbers states only its own units."""
    cells = [cell for row in sheet.head for cell in filled(row)]
    if 2 * sum(map(is_number, cells)) >= len(cells):
        return []
    return [
        FileRemark(f"row {number} of the sheet {quoted(str(sheet.name))}", ": ".join(filled(row)))
        for number, row in enumerate(sheet.head, start=1)
    ]


def _worksheets(path: Path, content: bytes) -> list[Worksheet]:
    # The libraries are slow to import, and `status` needs none of them.
    if _R_DATA.match(content):
        from teuthis.inputs.table.formats.r_data import read_r_data

        return read_r_data(path, content)
    if content.startswith(_XLS):
        from teuthis.inputs.table.formats.xls import read_xls

        return read_xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(path, sum(part.file_size for part in archive.infolist()), unpacked=True)
    if "xl/workbook.xml" in archive.namelist():
        from teuthis.inputs.table.formats.xlsx import read_xlsx

        if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
            raise InputError(f"{path}: a workbook in the format Strict Open XML. {_SAVE}")
        return read_xlsx(archive)
    if any(re.search(r"workbook\d*\.xml$", name, re.IGNORECASE) for name in archive.namelist()):
        raise InputError(f"{path}: a workbook whose parts are not where Excel puts them. {_SAVE}")
    if "content.xml" in archive.namelist():
        from teuthis.inputs.table.formats.ods import read_ods

        return read_ods(path, archive)
    raise InputError(
        f"{path}: a zip archive, or an .xlsb or Numbers file. "
        "Unpack it, or save the table as .xlsx or CSV."
    )


def _chosen(path: Path, worksheets: list[Worksheet], name: str | None) -> list[Worksheet]:
    if name is None:
        chosen = [each for each in worksheets if each.is_visible] or worksheets
    else:
        key = name.strip().casefold()
        alike = [each for each in worksheets if each.name.strip().casefold() == key]
        chosen = [each for each in alike if each.name == name] or alike
    if not chosen:
        names = listed(quoted(each.name) for each in worksheets)
        raise InputError(f"{path}: no sheet {quoted(name or '')}. Use one of: {names}.")
    return chosen
