"""Reading spreadsheets and archives, within limits."""

import io
import zipfile
import zlib

import fastexcel

from vindima.errors import BadRequestError, FormatError
from vindima.sources.download import Reply
from vindima.sources.http import PassingError
from vindima.sources.parsing import what_came

MAX_UNPACKED_BYTES = 500 * 2**20

Grid = list[list[str | None]]
"""A sheet's cells as text, row by row. Empty rows and columns at its edges may be left out."""


def judge(reply: Reply) -> None:
    """Accept a download only if it is a whole archive or XLSX workbook."""
    if 400 <= reply.status < 500:
        raise BadRequestError(f"There is no file at {reply.url} (HTTP {reply.status}).")
    if not zipfile.is_zipfile(io.BytesIO(reply.body)):
        raise PassingError(f"it sent {what_came(reply)} instead of the file")


def open_archive(body: bytes) -> zipfile.ZipFile:
    """A ZIP archive, which an XLSX workbook is too. Reading a member stops at its declared size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(body))
    except zipfile.BadZipFile:
        raise FormatError("The archive is damaged or cut off.") from None
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise FormatError(f"The archive unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB.")
    return archive


def member(body: bytes, name: str) -> bytes:
    """The file called `name`, in whichever folder of the archive."""
    with open_archive(body) as archive:
        for path in archive.namelist():
            if path.rpartition("/")[2] == name:
                try:
                    return archive.read(path)
                except (zipfile.BadZipFile, zlib.error):
                    raise FormatError("The archive is damaged or cut off.") from None
    raise FormatError(f"The archive has no {name}.")


def open_workbook(body: bytes) -> fastexcel.ExcelReader:
    """An XLS or XLSX workbook."""
    if body.startswith(b"PK"):
        open_archive(body).close()
    try:
        return fastexcel.read_excel(body)
    except fastexcel.FastExcelError:
        raise FormatError("The file is not a readable Excel workbook.") from None


def grid(workbook: fastexcel.ExcelReader, sheet: str) -> Grid:
    """One sheet's cells."""
    if sheet not in workbook.sheet_names:
        raise FormatError(f"The workbook has no sheet '{sheet}'.")
    try:
        cells = workbook.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
    except fastexcel.FastExcelError:
        raise FormatError(f"The sheet '{sheet}' cannot be read.") from None
    return [[(cell or "").strip() or None for cell in row] for row in cells.iter_rows()]
