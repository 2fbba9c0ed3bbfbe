"""An economy's monthly sample, with the months that are left out and why."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.data.variables import Variable, panel
from vindima.errors import DataError
from vindima.estimators.arrays import Floats
from vindima.estimators.gaps import Mask
from vindima.studies.control.spec import ControlSpec, Economy


@dataclass(frozen=True)
class Sample:
    """T consecutive months. `notes` are sentences on what was left out and what bounds the sample."""

    months: list[date]
    y: Floats  # (T, N₁)
    z: Floats  # (T,)
    covariates: Floats | None  # (T, c)
    skip: Mask  # (T,)
    notes: list[str]

    @property
    def span(self) -> str:
        return f"{self.months[0]:%Y-%m} to {self.months[-1]:%Y-%m}"


def read_sample(economy: Economy, snapshot: Snapshot) -> Sample:
    # The keys appear in errors, and their spaces keep them apart from any target's name and from `date`.
    targets: dict[str, Variable] = {f"Target {target.name}": target for target in economy.targets}
    covariates = {f"Covariate {i}": variable for i, variable in enumerate(economy.covariates, 1)}
    variables = {**targets, "The instrument": economy.instrument, **covariates}
    joined = panel(snapshot, variables, economy.start, economy.end, allow_gaps=True)
    frame = joined.frame
    skip, notes = _excluded(economy, frame["date"])
    gaps = _gaps(economy, variables, frame.filter(~skip))
    notes += [
        f"{month:%Y-%m} is left out: it has no value of {' or '.join(ids)}." for month, ids in gaps.items()
    ]
    if economy.end is None or frame["date"][-1] < economy.end:
        notes.append(f"The sample ends where {variables[joined.ends_with].series} does.")
    absent = dict.fromkeys(series for variable in variables.values() for series in variable.missing(snapshot))
    notes += [f"The optional series {series} is absent, and nothing stands in for it." for series in absent]
    months = frame["date"].to_list()
    return Sample(
        months=months,
        y=frame.select(list(targets)).to_numpy(),
        z=frame["The instrument"].to_numpy(),
        covariates=frame.select(list(covariates)).to_numpy() if covariates else None,
        skip=skip | np.array([month in gaps for month in months]),
        notes=notes,
    )


def check_vintage(spec: ControlSpec, snapshot: Snapshot) -> list[str]:
    """Refuse revised data in place of the spec's vintage. Another date is the user's choice: warn of it."""
    if spec.vintage is None or snapshot.simulated:
        return []
    if snapshot.as_of != spec.vintage:
        return [f"The spec was written for the data known on {spec.vintage}; other dates give other figures."]
    kept = [series for series in spec.series() if series.startswith("fred:")]
    if lacking := [series for series in kept if snapshot.lineage(series).date_kinds != ("exact",)]:
        raise DataError(
            f"The warehouse does not hold the vintage of {spec.vintage} for {', '.join(lacking)}.",
            f"Fetch it with `vindima ingest --source fred --as-of {spec.vintage}`.",
        )
    return []


def _excluded(economy: Economy, months: pl.Series) -> tuple[Mask, list[str]]:
    skip, notes = np.zeros(len(months), bool), []
    for span in economy.exclude:
        inside = months.is_between(span.start, span.end)
        if left_out := months.filter(inside).to_list():
            skip |= inside.to_numpy()
            notes.append(f"{left_out[0]:%Y-%m} to {left_out[-1]:%Y-%m} is left out ({span.reason}).")
    return skip, notes


def _gaps(economy: Economy, variables: dict[str, Variable], frame: pl.DataFrame) -> dict[date, list[str]]:
    """The series missing in each month of `known_gaps`. Any other gap is an error."""
    gaps: dict[date, list[str]] = {}
    for name, variable in variables.items():
        for month in frame.filter(pl.col(name).is_null())["date"]:
            if month not in economy.known_gaps:
                raise DataError(
                    f"{name} ({variable.series}) has a gap in {month:%Y-%m}.",
                    "Import the missing month, add it to `known_gaps`, or move `start` or `end` past it.",
                )
            gaps.setdefault(month, []).append(variable.series)
    return dict(sorted(gaps.items()))
