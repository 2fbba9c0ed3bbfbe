"""An explanation in words and rounded figures, the same in the terminal and in the briefing."""

import math

from vindima.studies.explain import Explanation, Move
from vindima.text import listed

_AS_SUBJECT = {"spec": "the change of spec", "code": "the change of code", "unexplained": "no known cause"}


def decimals(move: Move) -> int:
    """Enough for four digits of the number and two of its change; none for a count."""
    values = [value for value in (move.before, move.after) if value is not None]
    if all(float(value).is_integer() for value in values):
        return 0
    needed = [3 - math.floor(math.log10(max(map(abs, values))))]
    needed += [1 - math.floor(math.log10(abs(move.change)))] if move.change and move.moved else []
    return min(max(0, *needed), 6)


def figure(value: float | None, move: Move, *, signed: bool = False) -> str:
    """A value or an effect, rounded as all the figures of its headline are."""
    if value is None:
        return "n/a"
    if signed and (abs(value) <= move.noise or not round(value, decimals(move))):
        return "0"
    return f"{value:{'+' * signed},.{decimals(move)}f}"


def overview(explanation: Explanation) -> str:
    """How many headlines moved, and which changes moved them."""
    moved, total = sum(move.moved for move in explanation.moves), len(explanation.moves)
    opening = f"{moved} of {total} headline numbers moved" if moved else "No headline number moved"
    if not explanation.parts:
        return f"{opening}. The data, spec and code are the same."
    parts, causes = list(filter(explanation.matters, explanation.parts)), []
    for cause in dict.fromkeys(part.cause for part in parts):
        series = [part.series_id for part in parts if part.cause == cause and part.series_id]
        causes.append(f"{cause} ({listed(series, 6)})" if series else _AS_SUBJECT.get(cause, cause))
    return f"{opening}, from {listed(causes)}." if moved and causes else f"{opening}."


def sentence(explanation: Explanation, move: Move) -> str:
    """Such as "Inflation, %: up from 4.1 to 4.5, with +0.5 from new observations and -0.1 from revisions"."""
    before, after = figure(move.before, move), figure(move.after, move)
    if move.change is None:
        return f"{move.label}: " + (f"new, at {after}." if move.before is None else f"gone, from {before}.")
    course = f"{'up' if move.change > 0 else 'down'} from {before} to" if move.moved else "unchanged at"
    why = reasons(explanation, move)
    return f"{move.label}: {course} {after}" + (f", with {why}." if why else ".")


def reasons(explanation: Explanation, move: Move) -> str:
    """The causes whose effect shows after rounding, largest first."""
    effects = sorted(explanation.by_cause(move.metric).items(), key=lambda item: -abs(item[1]))
    return listed(
        f"{figure(effect, move, signed=True)} from {_AS_SUBJECT.get(cause, cause)}"
        for cause, effect in effects
        if abs(effect) > move.noise and round(effect, decimals(move))
    )
