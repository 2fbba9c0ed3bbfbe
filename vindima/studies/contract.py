"""What a study is: a spec, and a function from spec and snapshot to a result."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Generic, TypeVar

import polars as pl
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from threadpoolctl import threadpool_limits

from vindima.data.health import overdue
from vindima.data.snapshot import Snapshot
from vindima.errors import UsageError
from vindima.findings import Check, Finding, Variant
from vindima.replication.claims import Claim
from vindima.reporting import sentences
from vindima.reporting.charts import Chart, credit
from vindima.reporting.outlook import Outlook
from vindima.reporting.plots import specification_curve
from vindima.reporting.policy import Policy
from vindima.reporting.tables import finding_tables
from vindima.settings import problems
from vindima.studies import variables
from vindima.workspace import SIMULATED_NOTICE

__all__ = [
    "Check",
    "Child",
    "Claim",
    "Finding",
    "Options",
    "Preset",
    "Result",
    "Spec",
    "SpecT",
    "Study",
    "Variant",
]


class Options(BaseModel):
    """A spec or a part of one. Unknown keys are refused.

    Each field has a description, since the spec is also the form in the Prefect UI. TOML has no null,
    so a field that may be None has None as its default. A collection that users may shorten is a
    tuple, not a dict, because changes are merged into dicts. Every number and list has limits.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Spec(Options):
    """The base of every study's spec. Its defaults are the monthly run on the latest data."""

    seed: int = Field(0, ge=0, le=2**64, description="Seeds every random draw.")


SpecT = TypeVar("SpecT", bound=Spec)


@dataclass(frozen=True)
class Child:
    """One point of a grid, tracked as a child run. Siblings share their metric names."""

    name: str
    parameters: Mapping[str, object]
    metrics: Mapping[str, float]


@dataclass(frozen=True)
class Result:
    """What a study found. The keys of `tables` and `figures` become file names, and the main figure is first.

    findings: the leading one first. `Study.run` makes each a metric, and adds their tables and figure.
    notes: the few sentences that a reader needs besides the findings.
    summary: the findings in words and then the notes, written by `Study.run`. A study without findings
        may give its own.
    parameters: the choices that the data settled, such as the sample's last month.
    labels: of the headlines whose name or unit depends on the spec.
    outlook, policy: what the briefing opens with, from the studies that know them.
    rests_on: for a figure, or a headline that is no finding, the names of the findings that share its
        design. It is shown with the gravest of their verdicts.
    """

    summary: Sequence[str] = ()
    metrics: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    figures: Mapping[str, Chart] = field(default_factory=dict)
    parameters: Mapping[str, object] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    children: Sequence[Child] = ()
    findings: Sequence[Finding] = ()
    notes: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    outlook: Outlook | None = None
    policy: Policy | None = None
    simulated: bool = False
    rests_on: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def behind(self, name: str) -> list[Finding]:
        """The findings that a figure or a headline rests on."""
        return [finding for finding in self.findings if finding.name in self.rests_on.get(name, ())]

    def cell(self, table: str, column: str, **keys: object) -> float:
        """The number in the one row of a table that has these values in its other columns."""
        rows = self.tables[table].filter(
            True, *(pl.col(key).eq_missing(value) for key, value in keys.items())
        )
        return float(rows[column].item())

    def __repr__(self) -> str:
        lines = [*[SIMULATED_NOTICE] * self.simulated, *self.summary]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        lines += [f".tables: {', '.join(self.tables)}", f".figures: {', '.join(self.figures)}"]
        return "\n\n".join(lines)

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(line)}</p>" for line in repr(self).split("\n\n"))


@dataclass(frozen=True)
class Preset:
    """A named spec, as changes to the default. `as_of` is the vintage it reads unless told otherwise."""

    settings: Mapping[str, Any]
    as_of: date | None = None


@dataclass(frozen=True)
class Study(Generic[SpecT]):
    """A study, as the flows and commands see it.

    inputs: every series that `compute` may read, optional ones too.
    compute: the study. Its result depends on the date only through the data known on it, and `calendar`.
    headlines: the few metrics followed from month to month, each with a label that has its unit.
    compute_headlines: the same values of those metrics without the rest, so as to be quick.
    claims: the paper's figures beside ours, given the result of the preset `paper` and its snapshot.
    calendar: whatever else of the date the result depends on, such as the next meeting, as text.
    news: sentences on what was learnt between two snapshots, for `explain`.
    common: the keys of the spec that its form in the Prefect UI shows; `a.b` is a key of a part.
    """

    name: str
    title: str
    citation: str
    spec_type: type[SpecT]
    presets: Mapping[str, Preset]
    inputs: Callable[[SpecT], Iterable[str]]
    compute: Callable[[SpecT, Snapshot], Result]
    headlines: Mapping[str, str] = field(default_factory=dict)
    compute_headlines: Callable[[SpecT, Snapshot], Mapping[str, float]] | None = None
    claims: Callable[[Result, Snapshot], Sequence[Claim]] | None = None
    calendar: Callable[[SpecT, Snapshot], str] | None = None
    news: Callable[[SpecT, Snapshot, Snapshot], Sequence[str]] | None = None
    common: Sequence[str] = ()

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
        A variable that gets another series loses its label and unit.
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
        snapshot = snapshot.only(self.inputs(spec))
        with threadpool_limits(1):
            result = self.compute(variables.described(spec, snapshot), snapshot)
        findings = [replace(f, stale=f.stale or bool(overdue(snapshot, f.inputs))) for f in result.findings]
        figures, notes = dict(result.figures), [*result.summary, *result.notes]
        for name, chart in result.figures.items():
            if behind := result.behind(name):
                figures[name] = replace(chart, caution=sentences.caution(behind))
        if any(finding.variants for finding in findings):
            source = credit(filter(snapshot.has, self.inputs(spec)))
            figures.setdefault("variants", specification_curve(findings, source))
        return replace(
            result,
            findings=findings,
            notes=notes,
            summary=[*sentences.paragraphs(findings), *notes],
            metrics=_metrics(result),
            tables={**(finding_tables(findings) if findings else {}), **result.tables},
            figures={name: replace(chart, simulated=snapshot.simulated) for name, chart in figures.items()},
            warnings=[*result.warnings, *variables.filled_gaps(spec, snapshot)],
            simulated=snapshot.simulated,
        )

    def run_headlines(self, spec: SpecT, snapshot: Snapshot, also: Iterable[str] = ()) -> dict[str, float]:
        """The headline metrics alone, and `also` those that a spec adds to them."""
        snapshot = snapshot.only(self.inputs(spec))
        quick = self.compute_headlines or (lambda spec, snapshot: _metrics(self.compute(spec, snapshot)))
        with threadpool_limits(1):
            metrics = quick(variables.described(spec, snapshot), snapshot)
        return {name: float(metrics[name]) for name in (*self.headlines, *also) or metrics if name in metrics}


def _metrics(result: Result) -> dict[str, float]:
    found = {finding.name: finding.estimate for finding in result.findings}
    return {name: float(value) for name, value in (found | dict(result.metrics)).items()}


def _merged(settings: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(settings)
    if {"series", "label", "unit"} <= merged.keys() and change.get("series", merged["series"]) != merged[
        "series"
    ]:
        merged |= {"label": "", "unit": ""}
    for key, value in change.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged
