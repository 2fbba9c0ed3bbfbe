"""Text for people: lists and counts in sentences, and others' text kept as text in Markdown and sheets."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_FORMULA = r"^([=+\-@\t\r])"


def listed(items: Iterable[object], most: int | None = None) -> str:
    """Such as "a, b and c", or "a, b and 7 more" if there are more than `most`."""
    words = list(map(str, items))
    if most is not None and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def markdown(text: object) -> str:
    """The text on one line, with nothing left that Markdown or HTML would act on."""
    plain = " ".join(str(text).split()).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*\[\]|~]|(?<!\w)_|_(?!\w)|^[#>]", r"\\\g<0>", plain)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [
        header,
        ["---"] * len(header),
        *([markdown("" if c is None else c) for c in row] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def safe_cell(text: str) -> str:
    """The text behind an apostrophe, if a spreadsheet would take it for a formula."""
    return re.sub(_FORMULA, r"'\1", text)


def safe_csv(frame: "pl.DataFrame") -> bytes:
    """The frame as UTF-8 CSV in which no cell or heading can become a formula."""
    import polars as pl

    guarded = frame.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))
    return guarded.rename(safe_cell).write_csv().encode()
