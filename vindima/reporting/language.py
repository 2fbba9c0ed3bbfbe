"""Text that can be said in English or Portuguese, and the one way to write a number or a date.

    say("{name:cap} was {value}% in {month:month}.", name="inflation", value=4.831, month=date(2024, 12, 1))

gives "Inflation was 4.83% in December 2024.", a `str` that remembers its template and values, so that
`translated` can say it again in another language. The template is a literal, a whole sentence or label,
since it is the key of the catalogue.

| Value | Placeholder | Gives |
|---|---|---|
| float | `{x}`, `{x:+}` | Two decimals, fewer from 100 up, and two digits below 0.1 |
| float | `{x:chance}`, `{x:p}` | "37%", never rounded to certainty; "p = 0.032" |
| number | `{x:.1f}`, `{n:,}` | As Python would |
| date | `{d}`, `{d:month}`, `{d:short}` | "31 March 2025", "March 2025", "Mar 2025" |
| text | `{t}`, `{t:cap}` | Itself, translated if the catalogue has it; with a capital |
| list | `{items}`, `{items:or}`, `{items:lines}` | "a, b and c"; "a, b or c"; one after another |
"""

import math
import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

from babel import dates, lists, numbers

CATALOGUES = Path(__file__).with_name("locale")
PLACEHOLDER = re.compile(r"\{(\w+)(?::([^{}]*))?\}")

_LOCALES = {"en": "en_GB", "pt-BR": "pt_BR"}
_CONTRACTIONS: dict[str, Callable[[str], str]] = {
    "de ": lambda text: f"d{text}",
    "em ": lambda text: f"n{text}",
    "por ": lambda text: f"pel{text}",
    "a ": lambda text: f"a{text}" if text[0] == "o" else f"à{text[1:]}",
}
"""Portuguese joins a preposition to the article that a value starts with: "de" and "a taxa" are "da taxa"."""
_SLOT = re.compile(rf"(\b(?:{'|'.join(_CONTRACTIONS)}))?{PLACEHOLDER.pattern}")
_SKELETONS = {"": "yMMMMd", "month": "yMMMM", "short": "yMMM"}


class Phrase(str):
    """English text with the template and values that made it. Joining or slicing it gives a plain `str`."""

    template: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, values: Mapping[str, Any]) -> Self:
        phrase = super().__new__(cls, _filled(template, values, "en"))
        phrase.template, phrase.values = template, values
        return phrase

    def __reduce__(self) -> tuple[Any, ...]:
        return Phrase, (self.template, self.values)

    def __str__(self) -> str:
        return self  # matplotlib calls `str` on every label


def say(template: str, /, **values: Any) -> str:
    """The template, filled. A placeholder with no value stays, for a later `say` to fill."""
    if isinstance(template, Phrase):
        return Phrase(template.template, {**template.values, **values})
    return Phrase(template, values)


def translated(text: str, language: str) -> str:
    """What the catalogue lacks, such as a user's own label, stays as it is."""
    if language == "en":
        return text
    if isinstance(text, Phrase):
        return _filled(catalogue(language).get(text.template, text.template), text.values, language)
    return catalogue(language).get(text, text)


def amount(value: float, unit: str, *, signed: bool = False) -> str:
    """Such as "+0.25 points" or "4.83%"."""
    space = "" if unit[:1] in ("", "%") else " "
    return Phrase(f"{{value{':+' * signed}}}{space}{{unit}}", {"value": float(value), "unit": unit})


def months(count: int) -> str:
    return say("1 month") if count == 1 else say("{count} months", count=count)


def localised(digits: str, language: str) -> str:
    """A number as Python wrote it, with a true minus sign and the language's marks."""
    locale = _LOCALES[language]
    marks = {".": numbers.get_decimal_symbol(locale), ",": numbers.get_group_symbol(locale), "-": "−"}
    return digits.translate(str.maketrans(marks))


def month_names(language: str) -> Mapping[int, str]:
    return dates.get_month_names("abbreviated", locale=_LOCALES[language])


@cache
def catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{_LOCALES[language]}.po").open("rb") as file:
        return {
            str(message.id): str(message.string) for message in read_po(file) if message.id and message.string
        }


def _filled(template: str, values: Mapping[str, Any], language: str) -> str:
    def fill(found: re.Match[str]) -> str:
        preposition, name, form = found.groups("")
        if name not in values:
            return found[0]
        text = _written(values[name], form, language)
        if preposition and language == "pt-BR" and re.match("[oa]s? ", text):
            return _CONTRACTIONS[preposition](text)
        return preposition + text

    return _SLOT.sub(fill, template)


def _written(value: Any, form: str, language: str) -> str:
    if isinstance(value, str):
        text = translated(value, language)
        return text[:1].upper() + text[1:] if form == "cap" else text
    if isinstance(value, date):
        return dates.format_skeleton(_SKELETONS[form], value, locale=_LOCALES[language])
    if isinstance(value, list | tuple):
        if form == "lines":
            return " ".join(filter(None, (_written(item, "", language) for item in value)))
        items = [_written(item, "" if form == "or" else form, language) for item in value]
        return lists.format_list(items, "or" if form == "or" else "standard", _LOCALES[language])
    if not isinstance(value, Real) or not math.isfinite(value):
        return translated(say("n/a"), language)
    if form == "chance":
        return translated(_chance(float(value)), language)
    return localised(_digits(value, form), language)


def _digits(value: Any, form: str) -> str:
    if form == "p":
        return "p < 0.001" if value < 0.001 else f"p = {value:.{3 if value < 0.1 else 2}f}"
    if form not in ("", "+") or isinstance(value, Integral):
        digits = format(value, form)
    elif abs(value) >= 100:
        digits = f"{value:{form},.0f}"
    else:
        small = 5e-5 <= abs(value) < 0.095
        digits = f"{value:{form}.{2 + small + (small and abs(value) < 0.0095)}f}"
    return digits if re.search("[1-9]", digits) else digits.lstrip("+-")


def _chance(probability: float) -> str:
    if not 0.001 <= probability <= 0.999:
        return say("over 99.9%") if probability > 0.5 else say("under 0.1%")
    return Phrase("{p:.0%}" if 0.01 <= probability <= 0.99 else "{p:.1%}", {"p": probability})
