"""Everything that one run found, as the summary and the figures read it."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from vindima.studies.copom.appendices import Variant
from vindima.studies.copom.estimates import Response
from vindima.studies.copom.panel import Panel
from vindima.studies.copom.simulations import Experiment
from vindima.studies.copom.spec import CopomSpec


@dataclass(frozen=True)
class Findings:
    spec: CopomSpec
    panel: Panel
    responses: list[Response]
    variants: list[Variant]
    experiments: list[Experiment]
    tables: dict[str, pl.DataFrame]
    scenario_change: date | None  # if the sample spans it
    plan_failure: str
    absent: list[str]  # optional parts of the user's own variables

    @property
    def rise(self) -> str:
        return f"{100 * self.spec.size:g} basis points"

    @property
    def sample(self) -> str:
        days = self.panel.days
        return f"{len(days)} meetings from {days[0]:%Y-%m} to {days[-1]:%Y-%m}"

    @property
    def plan(self) -> str:
        return ", ".join(f"{100 * step:+g}" if step else "0" for step in self.spec.plan) + " basis points"

    def rows(self, table: str, outcome: str) -> pl.DataFrame:
        return self.tables[table].filter(pl.col("outcome") == outcome)
