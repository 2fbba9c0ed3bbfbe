"""The spec of the control study."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vindima.data.variables import Month, Variable
from vindima.estimators.cointegration import Correction, Deterministic
from vindima.studies.contract import Options, Preset, Spec

Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
PAPER_VINTAGE = date(2010, 6, 1)


class Target(Variable):
    """A variable that the bank may be steering, in levels."""

    name: Name = Field(description="Its name in tables and metrics: lower-case letters, digits and _.")
    expected: Literal["up", "down"] | None = Field(
        None, description="Where theory says a rise in the instrument sends it. The opposite is flagged."
    )
    unaffected: bool = Field(
        False, description="The instrument is known not to move it, so it serves to test exogeneity."
    )

    @property
    def title(self) -> str:
        return self.label or self.name


class Exclusion(Options):
    """Months left out, along with every row whose lags reach them."""

    start: Month = Field(description="The first month left out.")
    end: Month = Field(description="The last month left out.")
    reason: str = Field("as the spec asks", description="Why, for the summary.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("an exclusion ends before it starts")
        return self


class Goal(Options):
    """One part of a goal for long-run growth."""

    weights: dict[str, float] = Field(min_length=1, description="A weight for each target involved, by name.")
    growth: float = Field(description="The wanted change a year in their weighted sum, in their own units.")


def _us_targets(scale: float) -> tuple[Target, ...]:
    def logged(name: str, series: str, label: str, expected: Literal["up", "down"] | None) -> Target:
        # A percent of the unemployment rate must not be read as a point of it.
        percent = "% of its level" if name == "unemployment" else "%"
        unit = percent if scale == 100 else "log points"
        return Target(
            name=name, series=series, transform="log", scale=scale, label=label, unit=unit, expected=expected
        )

    return (
        logged("production", "fred:INDPRO", "industrial production", "down"),
        Target(
            name="inflation",
            series="fred:CPIAUCSL",
            transform="log_change_12m",
            label="12-month inflation",
            unit="points",
            expected="down",
        ),
        logged("unemployment", "fred:UNRATE", "unemployment", "up"),
        logged("oil", "fred:MCOILWTICO", "the oil price", None),
    )


PANDEMIC = Exclusion(start=date(2020, 3, 1), end=date(2020, 12, 1), reason="the pandemic")


class Economy(Options):
    """One controlled system: its data, and the choices that depend on it."""

    label: str = Field(description="The economy's name in figures and summaries.")
    targets: tuple[Target, ...] = Field(min_length=2, max_length=8, description="The targets, Y.")
    instrument: Variable = Field(description="The instrument, Z. Do not take logs of a rate near zero.")
    start: Month = Field(description="The sample's first month.")
    end: Month | None = Field(None, description="The sample's last month; by default the latest known.")
    exclude: tuple[Exclusion, ...] = Field((PANDEMIC,), description="Months to leave out.")
    known_gaps: tuple[Month, ...] = Field(
        (date(2025, 10, 1), date(2026, 10, 1)),
        description="Months left out if a value is missing; any other gap is an error. The US published no "
        "prices or unemployment for 2025-10, so 12-month inflation lacks 2026-10 as well.",
    )
    lags: int = Field(1, ge=1, le=12, description="Lagged changes of the targets in each loop.")
    deterministic: Deterministic = Field(
        "constant", description="In the Johansen steps. With none, results depend on each index's base."
    )
    rank: int | None = Field(None, ge=0, description="The cointegrating rank; by default the trace test's.")
    baseline: int = Field(60, ge=1, description="Months in the stability test's shortest sub-sample.")
    rule_changes: tuple[Month, ...] | None = Field(
        None, description="The first month of each new rule; by default found by Bai–Perron."
    )
    covariates: tuple[Variable, ...] = Field(
        (), description="Proxies for the shocks in the Granger tests. Past policy must not drive them."
    )
    covariate_lags: tuple[Annotated[int, Field(ge=-12, le=12)], ...] = Field(
        (0,), min_length=1, description="The lags at which covariates enter; a negative one is a lead."
    )
    goal: tuple[Goal, ...] = Field((), description="A goal for which to find a rule, or why there is none.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.names
        if len(set(names)) < len(names):
            raise ValueError("two targets have the same name")
        if self.rank is not None and self.rank > len(names):
            raise ValueError(f"the rank cannot exceed the {len(names)} targets")
        if self.end and self.end <= self.start:
            raise ValueError("the sample must end after it starts")
        if unknown := {name for part in self.goal for name in part.weights} - set(names):
            raise ValueError(
                f"the goal names {', '.join(sorted(unknown))}; the targets are {', '.join(names)}"
            )
        return self

    @property
    def names(self) -> list[str]:
        return [target.name for target in self.targets]

    @property
    def instrument_title(self) -> str:
        return self.instrument.label or self.instrument.series

    def series(self) -> tuple[str, ...]:
        variables = (*self.targets, self.instrument, *self.covariates)
        return tuple(dict.fromkeys(series for variable in variables for series in variable.inputs()))


class OtherEconomy(Economy):
    """A further economy. If it cannot be estimated, the summary says why and the run goes on."""

    name: Name = Field(description="The prefix of its tables, figures and metrics.")


BRAZIL = OtherEconomy(
    name="brazil",
    label="Brazil",
    targets=(
        Target(
            name="activity",
            series="sgs:24364",
            transform="log",
            scale=100,
            label="activity",
            unit="%",
            expected="down",
        ),
        Target(
            name="inflation",
            series="sgs:433",
            transform="compound_12m",
            label="12-month inflation",
            unit="points",
            expected="down",
        ),
        Target(
            name="exchange_rate",
            series="sgs:3698",
            transform="log",
            scale=100,
            label="the dollar in reais",
            unit="%",
            expected="down",
        ),
        Target(
            name="commodities",
            series="fred:PALLFNFINDEXM",
            transform="log",
            scale=100,
            label="commodity prices",
            unit="%",
            unaffected=True,
        ),
    ),
    instrument=Variable(series="sgs:4189", label="the Selic rate", unit="points"),
    start=date(2003, 1, 1),
    known_gaps=(),
)


class ControlSpec(Economy, Spec):
    """Is the system stable, what rule does the bank follow, does it work, and can the model be trusted?"""

    label: str = Field("United States", description="The economy's name in figures and summaries.")
    targets: tuple[Target, ...] = Field(
        _us_targets(100), min_length=2, max_length=8, description="The targets, Y."
    )
    instrument: Variable = Field(
        Variable(series="fred:FEDFUNDS", label="the federal funds rate", unit="points"),
        description="The instrument, Z. Do not take logs of a rate near zero.",
    )
    start: Month = Field(date(1986, 1, 1), description="The sample's first month.")
    others: tuple[OtherEconomy, ...] = Field((BRAZIL,), description="Further economies to study alike.")
    level: float = Field(0.05, gt=0, lt=0.5, description="The significance level of every decision.")
    stability_correction: Correction = Field(
        "full", description="For small samples in the stability test. The paper's rejects too often."
    )
    draws: int = Field(499, ge=19, le=99_999, description="Draws in each bootstrap.")
    hidden_units: int = Field(5, ge=1, le=10, description="The most hidden units in the QuickNet tests.")
    candidates: int = Field(200, ge=20, le=2000, description="Random ridgelets to choose them from.")
    max_breaks: int = Field(5, ge=0, le=10, description="The most changes of rule that Bai–Perron may find.")
    shock: float = Field(
        3.0, description="The experiment's shock, in standard deviations of the rule's noise."
    )
    horizon: int = Field(48, ge=1, le=240, description="Months for which the experiment is followed.")
    coverage: float = Field(0.9, gt=0, lt=1, description="Of the bootstrap bands.")
    vintage: date | None = Field(
        None, description="A run as of this day must rest on the true vintage, not on later revisions."
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({other.name for other in self.others}) < len(self.others):
            raise ValueError("two of the other economies have the same name")
        return self

    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(series for economy in (self, *self.others) for series in economy.series()))


PRESETS = {
    "paper": Preset(
        {
            "targets": [target.model_dump() for target in _us_targets(1)],
            "instrument": {"transform": "log", "unit": "log points"},
            "end": "2007-12",
            "deterministic": "none",
            "baseline": 61,
            "stability_correction": "paper",
            "others": [],
            "vintage": PAPER_VINTAGE,
        },
        as_of=PAPER_VINTAGE,
    )
}
