"""What a user can tell the reader, where a file does not say it itself."""

from dataclasses import dataclass
from typing import Literal

from vindima.data.periods import Frequency

DateOrder = Literal["dmy", "mdy", "ymd", "excel"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Hints:
    """The flags of `vindima import` that bear on reading. Whatever is None is worked out from the file.

    `sheet` and `column` are a name, or a position counted from 1.
    """

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    column: str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    frequency: Frequency | None = None
