"""The study's data: the months that the variables share, and the model on a sample of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from vindima.data.periods import add_months, months_between
from vindima.data.snapshot import Snapshot
from vindima.data.variables import panel
from vindima.errors import DataError, EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.counterfactual import PolicyModel, policy_model
from vindima.estimators.var import fit_var
from vindima.studies.qe.spec import QeSpec, Round, Sample


@dataclass(frozen=True)
class Data:
    """`frame` has `date` and a column for each variable. `rounds` are those of the spec that can be studied.

    `ends_with` is the variable that ends the sample: by running out or, if `at_gap`, by missing a month.
    """

    spec: QeSpec
    frame: pl.DataFrame
    rounds: tuple[Round, ...]
    ends_with: str
    at_gap: bool

    @property
    def last(self) -> date:
        return self.frame["date"][-1]

    def adding(self, name: str, snapshot: Snapshot) -> Self:
        """With one more variable, on the months that it shares with the rest."""
        added, _, _ = _read(self.spec, snapshot, [name], self.frame["date"][0], self.last, self.rounds)
        return replace(self, frame=self.frame.join(added, on="date", maintain_order="left"), ends_with=name)

    def of(self, sample: Sample) -> pl.DataFrame:
        return self.frame.filter(pl.col("date") >= (sample.start or date.min))


@dataclass(frozen=True)
class Fitted:
    """A model, and the data and sample that it was fitted to."""

    data: Data
    sample: Sample
    model: PolicyModel

    @property
    def span(self) -> str:
        return f"{self.data.of(self.sample)['date'][0]:%Y-%m} to {self.data.last:%Y-%m}"


def read(spec: QeSpec, snapshot: Snapshot) -> Data:
    """The core variables, from the earliest sample's start to the end of the shortest input."""
    starts = [sample.start for sample in spec.samples if sample.start]
    start = min(starts) if len(starts) == len(spec.samples) else None
    frame, ends_with, at_gap = _read(spec, snapshot, spec.core, start, spec.end, spec.rounds)
    ready = tuple(item for item in spec.rounds if not item.waits or item.end <= frame["date"][-1])
    return Data(spec, frame, ready or spec.rounds, ends_with, at_gap)


def fit(
    data: Data,
    sample: Sample,
    *,
    world: Sequence[str] | None = None,
    domestic: Sequence[str] | None = None,
    policy: str | None = None,
    lags: int | None = None,
    world_effects: Floats | None = None,
) -> Fitted:
    """The spec's model on one sample, or a variant of it."""
    spec, frame = data.spec, data.of(sample)
    world, lags = world or spec.world, lags or spec.lags
    names = [*world, *(domestic or spec.domestic)]
    if frame.is_empty():
        raise DataError(f"The {sample.name} sample starts after its data end, in {data.last:%Y-%m}.")
    dummies = _dummies(spec, frame["date"].to_list(), lags)
    try:
        var = fit_var(
            frame.select(names).to_numpy(),
            lags,
            names=names,
            exogenous=np.column_stack(list(dummies.values())) if dummies else None,
            exogenous_names=list(dummies),
        )
        model = policy_model(
            var,
            world=len(world),
            policy=names.index(policy or spec.policy),
            rounds=[_rows(item, data, sample, lags) for item in data.rounds],
            world_effects=world_effects,
            max_root=spec.max_root,
        )
    except EstimationError as error:
        # Too short a sample is better explained by the round that it misses, unless the lags are to blame.
        for item in data.rounds:
            _rows(item, data, sample, 0)
        span = f"{frame['date'][0]:%Y-%m} to {data.last:%Y-%m}"
        raise EstimationError(f"In the {sample.name} sample, {span}: {error.cause}", error.hint) from None
    return Fitted(data, sample, model)


def _read(
    spec: QeSpec,
    snapshot: Snapshot,
    names: Sequence[str],
    start: date | None,
    end: date | None,
    rounds: Sequence[Round],
) -> tuple[pl.DataFrame, str, bool]:
    """A gap after the last round ends the sample, unless the spec asks for later months."""
    variables = {name: spec.variable(name) for name in names}
    found = panel(snapshot, variables, start, end, allow_gaps=True)
    gaps = found.frame.filter(pl.any_horizontal(pl.all().is_null()))
    if gaps.is_empty():
        return found.frame, found.ends_with, False
    gap = gaps.row(0, named=True)
    if spec.end is None and gap["date"] > max(item.end for item in rounds):
        end = add_months(gap["date"], -1)
    return panel(snapshot, variables, start, end).frame, next(n for n in names if gap[n] is None), True


def _rows(item: Round, data: Data, sample: Sample, lags: int) -> range:
    first = data.of(sample)["date"][0]
    rows = range(months_between(first, item.start), months_between(first, item.end) + 1)
    if rows.start < lags:
        raise DataError(
            f"The round {item} is outside the {sample.name} sample, which starts in {first:%Y-%m}"
            + (f" and spends {lags} month(s) on lags." if lags else "."),
            "Start the sample earlier or drop the round.",
        )
    if item.end > data.last:
        series = ", ".join(data.spec.variable(data.ends_with).inputs())
        raise DataError(
            f"The round {item} is outside the sample: {data.ends_with} ({series}) ends in {data.last:%Y-%m}.",
            "Drop the round, replace that variable, or choose a later date.",
        )
    return rows


def _dummies(spec: QeSpec, months: Sequence[date], lags: int) -> dict[str, list[bool]]:
    chosen = sorted(spec.dummy_months.intersection(months[lags:]))
    dummies = {f"the dummy of {one:%Y-%m}": [month == one for month in months] for one in chosen}
    for number in range(2, 13) if spec.seasonal_dummies else ():
        dummies[f"the dummy of month {number}"] = [month.month == number for month in months]
    return dummies
