"""The spec of the credibility study."""

from datetime import date

from pydantic import Field

from vindima.data.targets import TARGETS
from vindima.data.variables import Month, Variable
from vindima.studies.contract import Preset, Spec


class CredibilitySpec(Spec):
    """The probability that inflation is inside its target band in the months ahead."""

    inflation: Variable = Field(
        Variable(series="sgs:433", transform="compound_12m", label="12-month IPCA inflation", unit="%"),
        description="The series that the band applies to.",
    )
    start: Month = Field(date(1997, 1, 1), description="The sample's first month.")
    end: Month | None = Field(None, description="The sample's last month; by default the latest known.")
    horizon: int = Field(12, ge=1, le=24, description="How many months ahead to forecast.")

    def inputs(self) -> tuple[str, ...]:
        return (*self.inflation.inputs(), TARGETS)


PRESETS = {"paper": Preset({"end": "2020-01"})}
