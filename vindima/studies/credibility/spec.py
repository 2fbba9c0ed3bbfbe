"""The spec of the credibility study."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vindima.data.targets import TARGETS
from vindima.data.variables import Month, Variable
from vindima.studies.contract import Options, Preset, Spec

Method = Literal["exact", "lls", "sir"]
Horizon = Annotated[int, Field(ge=1, le=24)]


class FixedBand(Options):
    """A target and band that never change, in the unit of the series."""

    target: float = Field(description="The target.")
    lower: float = Field(description="The lower limit, which counts as inside.")
    upper: float = Field(description="The upper limit, which counts as inside.")

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not self.lower < self.target < self.upper:
            raise ValueError("the target must lie between lower and upper")
        return self


class Rule(Options):
    """When the target counts as missed. The default is Brazil's rule since 2025."""

    months: int = Field(6, ge=0, description="Months in a row outside the band; 0 if there is no such rule.")
    since: Month = Field(date(2025, 1, 1), description="The first month that counts.")


class Rivals(Options):
    """The forecasts that the MAR is scored against."""

    ar_order: int = Field(2, ge=1, le=13, description="Lags of the Gaussian autoregression.")
    rates_start: Month = Field(date(1999, 7, 1), description="The base-effect models are fitted from here.")
    draws: int = Field(5000, ge=100, le=1_000_000, description="Paths simulated at each origin.")


class Surveys(Options):
    """Series of expectations. Each is optional, and an empty id leaves it out."""

    next_12_months: str = Field("focus:ipca_12m", description="Expected inflation over the next 12 months.")
    monthly: str = Field("focus:ipca_monthly", description="Expected inflation in each month ahead.")
    issler_soares: str = Field("user:issler_soares", description="The Issler-Soares index, once imported.")


class Regressor(Options):
    """A regressor of the MARX: the 12-month change of a series, as a fraction."""

    variable: Variable = Field(description="The series' level.")
    shift: int = Field(1, ge=-1, le=1, description="1 enters it a month ahead, -1 a month back.")
    expected: str = Field("", description="The survey of its coming months. Without one, no forecast.")
    expected_as: Literal["level", "change_12m", "meeting"] = Field(
        "level", description="The survey gives monthly levels, 12-month changes in %, or levels by meeting."
    )

    @property
    def label(self) -> str:
        return self.variable.label or self.variable.series


REGRESSORS = (
    Regressor(
        variable=Variable(series="sgs:28503", label="industrial production"),
        expected="focus:production_monthly",
        expected_as="change_12m",
    ),
    Regressor(
        variable=Variable(series="sgs:1", aggregate="last", label="the exchange rate"),
        expected="focus:exchange_rate_monthly",
    ),
    Regressor(
        variable=Variable(series="sgs:432", aggregate="last", label="the Selic target"),
        expected="focus:selic_meeting",
        expected_as="meeting",
    ),
)


class Marx(Options):
    """The MAR with regressors, forecast from their surveys."""

    regressors: tuple[Regressor, ...] = Field(REGRESSORS, max_length=4, description="None leaves it out.")
    first_origin: Month = Field(date(2016, 11, 1), description="The first month that it is refitted at.")
    horizon: Horizon = Field(
        6, description="The longest scored horizon that it forecasts; sir decays beyond."
    )
    replaced_months: int = Field(3, ge=0, le=12, description="Last months taken from the surveys.")
    draws: int = Field(50_000, ge=10, le=2_000_000, description="Draws of sir at each origin.")


class CredibilitySpec(Spec):
    """The probability that inflation is inside its target band in the months ahead."""

    inflation: Variable = Field(
        Variable(series="sgs:433", transform="compound_12m", label="12-month IPCA inflation", unit="%"),
        description="The series that the band applies to.",
    )
    band: FixedBand | None = Field(None, description="By default Brazil's band of each calendar year.")
    start: Month = Field(date(1997, 1, 1), description="The sample's first month.")
    end: Month | None = Field(None, description="The sample's last month; by default the latest known.")
    horizon: Horizon = Field(12, description="How many months ahead to forecast.")
    r: int = Field(1, ge=0, le=4, description="Lags. Fixed, so that months are comparable.")
    s: int = Field(1, ge=0, le=4, description="Leads. With more than one, lls stands in for exact.")
    methods: tuple[Method, ...] = Field(
        ("exact",), min_length=1, description="Run at every origin. The first gives the index."
    )
    draws: int = Field(100_000, ge=10, le=2_000_000, description="Draws of lls and sir.")
    rule: Rule = Field(Rule(), description="When the target counts as missed.")
    history: bool = Field(
        True,
        description="False gives the latest MAR forecast alone: no past origins, scores, surveys or MARX.",
    )
    first_origin: Month = Field(date(2007, 1, 1), description="The first past month to forecast from.")
    first_estimate: Month = Field(date(2005, 4, 1), description="Recursive estimates start here, if earlier.")
    scored_horizons: tuple[Horizon, ...] = Field(
        (1, 3, 6, 12), description="Horizons forecast from past origins, up to `horizon`. 1 always is."
    )
    rivals: Rivals = Field(Rivals(), description="The forecasts that the MAR is scored against.")
    surveys: Surveys = Field(Surveys(), description="Series of expectations.")
    marx: Marx = Field(Marx(), description="The MAR with regressors.")

    @model_validator(mode="after")
    def _sample_is_ordered(self) -> Self:
        if self.end and self.end <= self.start:
            raise ValueError("end must come after start")
        return self

    @property
    def past_horizons(self) -> tuple[int, ...]:
        return tuple(sorted({1, *(h for h in self.scored_horizons if h <= self.horizon)}))

    @property
    def label(self) -> str:
        return self.inflation.label or self.inflation.series

    def core_inputs(self) -> tuple[str, ...]:
        """What the MAR's probabilities rest on."""
        return (*self.inflation.inputs(), *(() if self.band else (TARGETS,)))

    def inputs(self) -> tuple[str, ...]:
        further = list(self.surveys.model_dump().values())
        for regressor in self.marx.regressors:
            further += [*regressor.variable.inputs(), regressor.expected]
        return (*self.core_inputs(), *filter(None, further if self.history else ()))


PRESETS = {
    "paper": Preset(
        {
            "end": "2020-01",
            "first_origin": "2016-11",
            "horizon": 6,
            "methods": ["exact", "sir"],
            "marx": {"draws": 100_000},
        }
    )
}
