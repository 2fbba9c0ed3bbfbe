"""What a study is: a spec, and a function from spec and snapshot to a result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Generic, TypeVar

import polars as pl
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from threadpoolctl import threadpool_limits

from vindima.data.snapshot import Snapshot
from vindima.errors import UsageError
from vindima.settings import problems
from vindima.studies.charts import Chart


class Options(BaseModel):
    """A spec or a part of one. Unknown keys are refused.

    Each field has a description, since the spec is also the form in the Prefect UI. TOML has no null,
    so a field that may be None has None as its default. A collection that users may shorten is a
    tuple, not a dict, because changes are merged into dicts.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Spec(Options):
    """The base of every study's spec. Its defaults are the monthly run on the latest data."""

    seed: int = Field(0, ge=0, description="Seeds every random draw.")


SpecT = TypeVar("SpecT", bound=Spec)


@dataclass(frozen=True)
class Child:
    """One point of a grid, tracked as a child run. Siblings share their metric names."""

    name: str
    parameters: Mapping[str, object]
    metrics: Mapping[str, float]


@dataclass(frozen=True)
class Result:
    """What a study found. `summary` is paragraphs of plain sentences, the main finding first.

    `parameters` are the choices that the data settled, such as the sample's last month. The keys of
    `tables` and `figures` become file names.
    """

    summary: Sequence[str]
    metrics: Mapping[str, float]
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    figures: Mapping[str, Chart] = field(default_factory=dict)
    parameters: Mapping[str, object] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    children: Sequence[Child] = ()

    def cell(self, table: str, column: str, **keys: object) -> float:
        """The number in the one row of a table that has these values in its other columns."""
        rows = self.tables[table].filter(pl.col(key).eq_missing(value) for key, value in keys.items())
        return float(rows[column].item())


@dataclass(frozen=True)
class Preset:
    """A named spec, as changes to the default. `as_of` is the vintage it reads unless told otherwise."""

    settings: Mapping[str, Any]
    as_of: date | None = None


@dataclass(frozen=True)
class Claim:
    """A published or reference figure beside ours.

    With a `tolerance`, ours must match within it. Without one, `reason` says why it differs.
    """

    name: str
    source: str
    published: float
    ours: float
    tolerance: float | None = None
    reason: str = ""

    def __post_init__(self) -> None:
        if self.tolerance is None and not self.reason:
            raise ValueError(f"The claim '{self.name}' needs a tolerance or a reason")


@dataclass(frozen=True)
class Study(Generic[SpecT]):
    """A study, as the flows and commands see it.

    inputs: every series that `compute` may read, optional ones too.
    compute: the study. Its result depends on the date only through the data known on it.
    headlines: the few metrics followed from month to month, each with a label that has its unit.
    compute_headlines: the same values of those metrics without the rest, so as to be quick.
    claims: the paper's figures beside ours, given the result of the preset `paper` and its snapshot.
    """

    name: str
    title: str
    citation: str
    spec_type: type[SpecT]
    presets: Mapping[str, Preset]
    inputs: Callable[[SpecT], Iterable[str]]
    compute: Callable[[SpecT, Snapshot], Result]
    headlines: Mapping[str, str]
    compute_headlines: Callable[[SpecT, Snapshot], Mapping[str, float]]
    claims: Callable[[Result, Snapshot], Sequence[Claim]]

    def preset(self, name: str | None) -> Preset:
        if name is None or name == "default":
            return Preset({})
        if name not in self.presets:
            raise UsageError(
                f"{self.name} has no preset '{name}'.", f"Choose from {', '.join(self.presets)}."
            )
        return self.presets[name]

    def spec(self, *changes: Mapping[str, Any], preset: str | None = None) -> SpecT:
        """The default spec, changed by the preset and then by each of `changes`.

        A change to a part, such as one variable, keeps that part's other keys. A list is replaced whole.
        """
        settings = self.spec_type().model_dump()
        for change in (self.preset(preset).settings, *changes):
            settings = _merged(settings, change)
        try:
            return self.spec_type.model_validate(settings)
        except ValidationError as error:
            raise UsageError(
                f"The spec of {self.name} is wrong: {problems(error)}.",
                f"Its keys are {', '.join(self.spec_type.model_fields)}.",
            ) from None

    def run(self, spec: SpecT, snapshot: Snapshot) -> Result:
        """Compute the result, on one BLAS thread so that it is the same on any machine's cores."""
        with threadpool_limits(1):
            result = self.compute(spec, snapshot.only(self.inputs(spec)))
        figures = {
            name: replace(chart, simulated=snapshot.simulated) for name, chart in result.figures.items()
        }
        metrics = {name: float(value) for name, value in result.metrics.items()}
        return replace(result, figures=figures, metrics=metrics)

    def run_headlines(self, spec: SpecT, snapshot: Snapshot) -> dict[str, float]:
        """The headline metrics alone."""
        with threadpool_limits(1):
            metrics = self.compute_headlines(spec, snapshot.only(self.inputs(spec)))
        return {name: float(metrics[name]) for name in self.headlines if name in metrics}


def _merged(settings: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(settings)
    for key, value in change.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged
