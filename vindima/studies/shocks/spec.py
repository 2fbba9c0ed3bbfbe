"""The spec of the shocks study."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from vindima.data.variables import Month, Variable
from vindima.estimators.projections import Response
from vindima.studies.contract import Options, Preset, Spec


class Outcome(Variable):
    """A variable whose response is wanted. Its lags are controls too."""

    name: str = Field(pattern=r"^\w{1,60}$", description="Its name in tables and metrics.")
    response: Response = Field(
        "level",
        description="level y(t+h); change y(t+h) − y(t−1), with lagged monthly changes as controls; "
        "or cumulated y(t) + … + y(t+h).",
    )

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def measure(self) -> str:
        """What tables call the response. The level of a differenced series is a change."""
        differenced = self.response == "level" and self.transform.endswith("diff")
        return "monthly change" if differenced else self.response


class Chance(Options):
    """A value of a discrete shock and its known probability."""

    value: float = Field(description="The shock's value.")
    probability: float = Field(gt=0, lt=1, description="Its probability on every date.")


class Copom(Options):
    """The default shock: the Selic target decided, less the Focus median last published for the meeting."""

    meetings: str = Field("copom:meetings", description="The series of decisions.")
    survey: str = Field("focus:selic_meeting", description="The series of forecasts by meeting.")
    max_age: int = Field(14, ge=1, description="A median made more days before the decision is not used.")
    decisions: bool = Field(True, description="Also compare raises and cuts with holds.")
    predictors: tuple[Literal["expected_move", "previous_move", "outcomes"], ...] = Field(
        ("expected_move",),
        min_length=1,
        description="What the probabilities of raise, hold and cut depend on: the move that Focus expected, "
        "the previous meeting's move, the outcomes' changes in the month before.",
    )
    least_probability: float = Field(
        0.025, gt=0, lt=0.5, description="A meeting counts if both decisions compared had this chance."
    )


BRAZIL = (
    Outcome(
        name="inflation",
        series="sgs:433",
        transform="compound_12m",
        label="12-month IPCA inflation",
        unit="points",
    ),
    Outcome(
        name="activity", series="sgs:24364", transform="log", scale=100, label="IBC-Br activity", unit="%"
    ),
    Outcome(
        name="exchange_rate",
        series="sgs:3698",
        transform="log",
        scale=100,
        label="the US dollar in reais",
        unit="%",
    ),
    Outcome(name="selic", series="sgs:4189", label="the Selic rate", unit="points"),
)


class ShocksSpec(Spec):
    """The dynamic causal effects of an observed shock, by projections, an SVAR and weighting."""

    shock: Variable | None = Field(None, description="A shock series; by default the Copom's surprises.")
    gaps: Literal["unknown", "zero"] = Field(
        "unknown", description="Whether a month that the shock series lacks is unknown, or had no shock."
    )
    copom: Copom = Field(
        Copom(), description="How the Copom's surprises are measured, if they are the shock."
    )
    instrumented: Variable | None = Field(
        None,
        description="If given, the shock is an instrument for this variable, which it moves by 1 (LP-IV).",
    )
    outcomes: tuple[Outcome, ...] = Field(
        BRAZIL, min_length=1, max_length=12, description="What may respond."
    )
    controls: tuple[Variable, ...] = Field((), description="More variables whose lags are controls.")
    start: Month | None = Field(None, description="The shock's first month; by default its earliest.")
    end: Month | None = Field(None, description="The last month read; by default the latest known.")
    lags: int = Field(2, ge=1, le=24, description="Lags of the shock, outcomes and controls, and of the VAR.")
    horizon: int = Field(24, ge=0, le=120, description="The last month of the responses.")
    level: float = Field(
        0.95, ge=0.5, lt=1, description="The coverage of intervals; tests have the rest as size."
    )
    kind: Literal["auto", "discrete", "continuous"] = Field(
        "auto", description="Of the shock. It is taken as discrete if five values make up 80% of it."
    )
    contrast: tuple[float, float] | None = Field(
        None,
        description="The two shocks that weighting compares. By default the commonest rise and fall of a "
        "discrete shock, and ± half a standard deviation of a continuous one.",
    )
    bandwidth: float | None = Field(
        None,
        gt=0,
        description="Half the width of a continuous shock's windows; by default the least-error one.",
    )
    probabilities: tuple[Chance, ...] = Field(
        (), description="A discrete shock's known law; by default each value's frequency."
    )
    draws: int = Field(
        2000, ge=20, le=100_000, description="Of the randomisation tests and the SVAR's bootstrap."
    )
    simulation: bool = Field(False, description="Also compute the estimands on two simulated series.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({outcome.name for outcome in self.outcomes}) < len(self.outcomes):
            raise ValueError("each outcome needs a name of its own")
        if self.start and self.end and self.start > self.end:
            raise ValueError("start is after end")
        if self.contrast and self.contrast[0] == self.contrast[1]:
            raise ValueError("the contrast needs two different values")
        if self.probabilities and abs(sum(chance.probability for chance in self.probabilities) - 1) > 1e-6:
            raise ValueError("the probabilities must add up to 1")
        if self.probabilities and self.kind == "continuous":
            raise ValueError("probabilities are for a discrete shock, and kind is continuous")
        if self.bandwidth and (self.probabilities or self.kind == "discrete"):
            raise ValueError("a bandwidth is for a continuous shock, and this one is discrete")
        return self

    def variables(self) -> tuple[Variable, ...]:
        return (*filter(None, (self.shock, self.instrumented)), *self.outcomes, *self.controls)

    def inputs(self) -> tuple[str, ...]:
        copom = () if self.shock else (self.copom.meetings, self.copom.survey)
        return (*copom, *(series for variable in self.variables() for series in variable.inputs()))


def _ramey(column: str, label: str, **rest: str) -> dict[str, Any]:
    in_logs = column in ("LIP", "LCPI", "LPCOM")
    units = {"scale": 100, "unit": "%"} if in_logs else {"unit": "points"}
    return {"series": f"ramey:{column}", "label": label, **units, **rest}


PRESETS = {
    "paper": Preset(
        {
            "shock": _ramey("RRSHOCK", "Romer and Romer shock"),
            "outcomes": [
                _ramey("FFR", "the federal funds rate", name="fed_funds"),
                _ramey("UNEMP", "unemployment", name="unemployment"),
                _ramey("LIP", "industrial production", name="production"),
                _ramey("LCPI", "consumer prices", name="prices"),
            ],
            "controls": [_ramey("LPCOM", "commodity prices")],
            "start": "1969-01",
            "end": "2007-12",
            "contrast": [0.1, -0.1],
            "simulation": True,
        }
    ),
    "lp_iv": Preset(
        {
            "shock": _ramey("FF4_TC", "Gertler and Karadi surprise"),
            "instrumented": _ramey("GS1", "the 1-year Treasury yield"),
            "outcomes": [
                _ramey("GS1", "the 1-year Treasury yield", name="one_year_yield"),
                _ramey("EBP", "the excess bond premium", name="bond_premium"),
                _ramey("LIP", "industrial production", name="production", response="change"),
                _ramey("LCPI", "consumer prices", name="prices", response="change"),
            ],
            "start": "1990-01",
            "end": "2012-06",
            "lags": 4,
        }
    ),
}
