"""Tables in Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rbkit._core.errors import InputError, import_extra, unknown
from rbkit._interop.reading.grid import Row, table_from_rows
from rbkit._interop.reading.numbers import is_number
from rbkit._interop.reading.objects import cell_text
from rbkit._interop.reading.table import MAX_BYTES, Table, listed, quoted

ZIP_START = b"PK\x03\x04"


def table_from_workbook(content: bytes, name: str, sheet: str | None) -> Table:
    """The table on the named sheet, or on the only sheet that has one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and other parts that are not read.
            return _read(content, name, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in any of several libraries, each in its own way.
        raise InputError(
            f"{name} is not a readable workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


def _read(content: bytes, name: str, wanted: str | None) -> Table:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{name} is a zip archive but not an .xlsx workbook. Unpack it, or save it as .xlsx."
            )
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB. Save it as CSV."
            )
    openpyxl = import_extra("openpyxl", "excel", f"Reading {name}")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        holding = [title for title, sheet in sheets.items() if len(sheets) == 1 or _has_table(sheet)]
        if len(holding) > 1:
            raise InputError(f"{name} has tables on {listed(map(quoted, holding))}. Choose one with --sheet.")
        wanted = (holding or list(sheets))[0]
    if wanted not in sheets:
        raise unknown(f"sheet of {name}:", wanted, sheets)
    table = table_from_rows(name, _rows(sheets[wanted]), "row")
    if len(sheets) > 1:
        table.notes.insert(0, f"Read the sheet {quoted(wanted)}, one of {len(sheets)}.")
    return table


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        yield number, list(map(cell_text, cells))


def _has_table(sheet: Any) -> bool:
    return sum(sum(map(is_number, cells)) > 1 for _, cells in islice(_rows(sheet), 500)) > 1
