"""Why a study's headline numbers moved from one run to another.

The study is run again on data that changes one series at a time, from what the first run saw to what
the second saw. Each step's effect is the difference from the step before, so the parts add up to the
move. Where two changes interact, the later step gets the interaction.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, get_args

import polars as pl

from vindima import errors
from vindima.data.snapshot import Snapshot
from vindima.studies.changes import changes
from vindima.studies.contract import Spec, Study

__all__ = ["Explanation", "Move", "Part", "Past", "explain"]

Cause = Literal["new observations", "revisions", "spec", "code", "unexplained"]
CAUSES: tuple[Cause, ...] = get_args(Cause)
ROUNDING = 1e-9
"""An effect below this share of the number is the arithmetic's noise."""


@dataclass(frozen=True)
class Past:
    """A finished run: what it was given, and what it recorded. `spec` is None if it is no longer valid."""

    spec: Spec | None
    snapshot: Snapshot
    metrics: Mapping[str, float]
    code_version: str = ""


@dataclass(frozen=True)
class Part:
    """One cause, and its effect on each headline that could be computed after it."""

    cause: Cause
    detail: str
    series_id: str = ""
    name: str = ""
    effects: Mapping[str, float] = field(default_factory=dict)

    @property
    def subject(self) -> str:
        return f"{self.name} ({self.series_id}): {self.detail}" if self.series_id else self.detail


@dataclass(frozen=True)
class Move:
    """One headline in both runs; None where a run does not have it."""

    metric: str
    label: str
    before: float | None
    after: float | None

    @property
    def change(self) -> float | None:
        return None if self.before is None or self.after is None else self.after - self.before

    @property
    def noise(self) -> float:
        return ROUNDING * max(abs(self.before or 0), abs(self.after or 0), 1e-3)

    @property
    def moved(self) -> bool:
        return self.before != self.after if self.change is None else abs(self.change) > self.noise


@dataclass(frozen=True)
class Explanation:
    """For each headline that both runs have, the effects of `parts` add up to its change."""

    before: date
    after: date
    moves: Sequence[Move]
    parts: Sequence[Part]
    notes: Sequence[str] = ()

    def by_cause(self, metric: str) -> dict[Cause, float]:
        """The parts summed by cause, for the causes that are present."""
        found = {
            cause: [
                part.effects[metric] for part in self.parts if part.cause == cause and metric in part.effects
            ]
            for cause in CAUSES
        }
        return {cause: math.fsum(effects) for cause, effects in found.items() if effects}

    def matters(self, part: Part) -> bool:
        """Whether the part has an effect on any headline."""
        return any(abs(part.effects.get(move.metric, 0)) > move.noise for move in self.moves)

    def tidy(self) -> pl.DataFrame:
        """metric, before, after, cause, series_id, detail, effect: a row for each headline and part."""
        rows = [
            (move.metric, move.before, move.after, part.cause, part.series_id or None, part.detail, effect)
            for move in self.moves
            for part in self.parts
            if (effect := part.effects.get(move.metric)) is not None
        ]
        numbers = {"before": pl.Float64, "after": pl.Float64}
        words = dict.fromkeys(("cause", "series_id", "detail"), pl.String)
        return pl.DataFrame(
            rows, {"metric": pl.String, **numbers, **words, "effect": pl.Float64}, orient="row"
        )


def explain(
    study: Study[Any],
    before: Past,
    after: Past,
    *,
    code_version: str = "",
    progress: Callable[[str], None] = lambda step: None,
) -> Explanation:
    """Split the move in each headline into new observations, revisions, and changes of spec and code.

    Both snapshots are views of one warehouse. `code_version` is that of the code now running.
    """
    if after.spec is None:
        raise errors.UsageError(
            f"The later run's spec is not one that {study.name} accepts now.", "Run the study again."
        )
    moves = [
        Move(metric, label, before.metrics.get(metric), after.metrics.get(metric))
        for metric, label in study.headlines.items()
        if metric in before.metrics or metric in after.metrics
    ]
    level = {move.metric: before.metrics[move.metric] for move in moves if move.change is not None}
    parts, notes = [], []
    for part, spec, snapshot in _steps(study, before, after.spec, after.snapshot):
        progress(part.subject)
        try:
            values = study.run_headlines(spec, snapshot)
        except errors.VindimaError as error:
            values = {}
            notes.append(f"A step could not be computed, and counts with the next ({part.subject}). {error}")
        reached = {metric: values[metric] for metric in level if math.isfinite(values.get(metric, math.nan))}
        parts.append(replace(part, effects={metric: reached[metric] - level[metric] for metric in reached}))
        level |= reached
    # What today's code does not give back of either record: the first part, and what is left at the end.
    start, *parts = parts
    rest = {m: start.effects.get(m, 0.0) + after.metrics[m] - level[m] for m in level}
    remainder = replace(_remainder(before, after, code_version), effects=rest)
    if before.spec is None:
        notes.append("The earlier spec is no longer valid, so any change of spec counts as one of code.")
    whole = Explanation(before.snapshot.as_of, after.snapshot.as_of, moves, [*parts, remainder], notes)
    named = [p for p in whole.parts if p.series_id or p.cause in ("spec", "code") or whole.matters(p)]
    return replace(whole, parts=named)


def _steps(
    study: Study[Any], before: Past, new_spec: Spec, new: Snapshot
) -> Iterator[tuple[Part, Spec, Snapshot]]:
    """The earlier run again, then the data changing under its spec, and last the spec."""
    spec, old = before.spec or new_spec, before.snapshot
    yield Part("code", "the earlier run, repeated"), spec, old
    inputs = set(study.inputs(spec))
    mixed = new if (new.as_of, new.last_load) > (old.as_of, old.last_load) else old
    for series_id in inputs:
        mixed = mixed.mixed(series_id, old)
    if old.as_of != new.as_of:
        yield Part("new observations", "the date itself"), spec, mixed
    for change in changes(inputs, old, new):
        mixed = mixed.mixed(change.series_id, change.source, until=change.until)
        yield Part(change.cause, change.detail, change.series_id, change.name), spec, mixed
    if (old.as_of, old.last_load) != (new.as_of, new.last_load):
        # A study may also look back at what was known on earlier days.
        yield Part("revisions", "the record of what was known on earlier days"), spec, new
    if new_spec != spec:
        differences = _differences(spec.model_dump(mode="json"), new_spec.model_dump(mode="json"))
        yield Part("spec", "; ".join(differences)), new_spec, new


def _remainder(before: Past, after: Past, code_version: str) -> Part:
    if before.code_version != after.code_version:
        return Part("code", f"version {before.code_version} → {after.code_version}")
    if after.code_version != code_version:
        return Part("unexplained", f"both runs were made by version {after.code_version}, not this one")
    return Part("unexplained", "repeating the runs does not give the numbers they recorded")


def _differences(old: Mapping[Any, Any], new: Mapping[Any, Any], prefix: str = "") -> Iterator[str]:
    for key in {**old, **new}:
        was, now = old.get(key), new.get(key)
        if isinstance(was, Mapping) and isinstance(now, Mapping):
            yield from _differences(was, now, f"{prefix}{key}.")
        elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
            yield from _differences(dict(enumerate(was)), dict(enumerate(now)), f"{prefix}{key}.")
        elif was != now:
            change = " → ".join("unset" if value is None else str(value) for value in (was, now))
            yield f"{prefix}{key} {change if len(change) <= 80 else 'changed'}"
