"""Numbers as people write them, and the choice between the decimal point and the decimal comma."""

import math
import re
from collections.abc import Iterable

from vindima.errors import FormatError
from vindima.sources.files.cells import Cell, shown
from vindima.sources.files.hints import DecimalMark

_MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "..", "...", "…", "x", "na", "n/a", "n.a.", "#n/a", "nd", "n/d", "n.d.",
     "#n/d", "nan", "null", "none", "\\n"]
)  # fmt: skip
_DECORATION = re.compile(r"^'|R\$|US\$|[$€£]|%$")
_GROUPING = " \u00a0\u202f\u2009'’"


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {
    "point": str.maketrans("", "", "," + _GROUPING),
    "comma": str.maketrans(",", ".", "." + _GROUPING),
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return number(cell, "point") is not None or number(cell, "comma") is not None


def number(cell: Cell, mark: DecimalMark) -> float | None:
    """The cell's value under a decimal mark, or None if it is no finite number."""
    if isinstance(cell, str):
        match = _PATTERNS[mark].fullmatch(cell) or _PATTERNS[mark].fullmatch(_undecorated(cell))
        if not match:
            return None
        cell = float(match[0].translate(_TO_PYTHON[mark]))
    return cell if math.isfinite(cell) else None


def evident_mark(cells: Iterable[tuple[int, Cell]]) -> DecimalMark | None:
    """The mark that some of these (line, cell) pairs can only be read with. They must all agree."""
    proofs: dict[DecimalMark, tuple[int, Cell]] = {}
    for line, cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if any(_PATTERNS[mark].fullmatch(cell) for mark in proofs):
                continue  # it cannot contradict the proof, and most cells end here
            point, comma = number(cell, "point"), number(cell, "comma")
            if (point is None) != (comma is None):
                proofs.setdefault("point" if comma is None else "comma", (line, cell))
    if len(proofs) > 1:
        both = " and ".join(f"{shown(cell)} on line {line}" for line, cell in proofs.values())
        raise FormatError(f"One column mixes decimal points and commas: {both}.", "Write them one way.")
    return next(iter(proofs), None)


def values(cells: Iterable[tuple[int, Cell]], mark: DecimalMark | None) -> list[float | None]:
    """None for a missing value. With no mark, a cell that the two marks read differently is refused."""
    found = []
    for line, cell in cells:
        value = number(cell, mark or "point")
        if value is None and not is_missing(cell):
            how = f" with a decimal {mark}" if is_number(cell) else ""
            raise FormatError(
                f"Line {line} has {shown(cell)}, which is not a number{how}.",
                "Check --decimal." if how else "Mend the cell, or empty it if the value is missing.",
            )
        if mark is None and value != (other := number(cell, "comma")):
            raise FormatError(
                f"{shown(cell)} on line {line} is {value:g} with a decimal point and {other:g} with a "
                "decimal comma, and nothing in the file tells which.",
                "Pass --decimal point or --decimal comma.",
            )
        found.append(value)
    return found


def _undecorated(cell: str) -> str:
    """Without a currency or percent sign, and with a plain minus in front for the other ways to write one."""
    bare = _DECORATION.sub("", cell).replace("−", "-").replace("–", "-").strip()
    if bare.startswith("(") and bare.endswith(")"):
        return "-" + bare[1:-1].strip()
    if bare.endswith("-"):
        return "-" + bare[:-1].strip()
    return re.sub(r"^([+-])\s+", r"\1", bare)
