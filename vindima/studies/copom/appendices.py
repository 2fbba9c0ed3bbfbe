"""The robustness runs and the diagnostics (Marinho, 2022, Appendices A.5 to A.7)."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.errors import DataError, EstimationError
from vindima.estimators.projection_diagnostics import diagnose, stationarity_tests
from vindima.estimators.projections import Projections
from vindima.studies.copom.estimates import Response, responses
from vindima.studies.copom.information import scenario_change
from vindima.studies.copom.panel import Meetings, Panel
from vindima.studies.copom.regressors import ADDITIONS
from vindima.studies.copom.spec import CopomSpec

_TEST_COLUMNS = {"test": pl.String, "statistic": pl.Float64, "p_value": pl.Float64}


@dataclass(frozen=True)
class Variant:
    """One robustness run. If it could not be made, it has no panel and `failure` says why."""

    name: str
    label: str
    panel: Panel | None
    responses: list[Response]
    failure: str = ""


def variants(spec: CopomSpec, snapshot: Snapshot, meetings: Meetings, panel: Panel) -> list[Variant]:
    """Each changes one thing in the main specification."""

    def run(name: str, label: str, make: Callable[[], Panel], estimator: str = spec.estimator) -> Variant:
        try:
            changed = make()
            return Variant(
                name, label, changed, responses(spec.model_copy(update={"estimator": estimator}), changed)
            )
        except (DataError, EstimationError) as error:
            return Variant(name, label, None, [], error.cause)

    def lags(prefix: str) -> Panel:
        return panel.without(name for name in panel.controls if name.startswith(prefix))

    wide = meetings.panel("wide")
    other = "paper" if spec.interpolation == "real_time" else "real_time"
    reread = spec.model_copy(update={"interpolation": other})
    found = [
        run("wide", "Wide set", lambda: wide)
        if spec.regressors == "main"
        else run("main", "Main set", lambda: meetings.panel("main")),
        run("lasso", "Wide set, lasso", lambda: wide, "lasso"),
        run("ridge", "Wide set, ridge", lambda: wide, "ridge"),
        run(
            "additions",
            "With Selic's level and Focus's guess",
            lambda: meetings.panel(spec.regressors, ADDITIONS),
        ),
        run("early", f"To {spec.early_end:%Y-%m}", lambda: panel.within(last=spec.early_end)),
        run("late", f"From {spec.late_start:%Y-%m}", lambda: panel.within(first=spec.late_start)),
        run("no_decision_lags", "No lags of the decision", lambda: lags("S_lag")),
        run("no_gap_lags", "No lags of the gap", lambda: lags("gap_lag")),
        run(
            other,
            "The paper's interpolation" if other == "paper" else "Real-time data",
            lambda: Meetings(reread, snapshot).panel(spec.regressors),
        ),
    ]
    switch = scenario_change(spec, snapshot, spec.sources.reference)
    if switch and panel.days[0] < switch <= panel.days[-1]:
        label = "Before the scenario changed"
        found.append(run("one_scenario", label, lambda: panel.within(last=switch - timedelta(1))))
    return found


def robustness_table(spec: CopomSpec, found: list[Variant]) -> pl.DataFrame | None:
    tables = [
        response.table(spec.level).select(pl.lit(variant.name).alias("variant"), pl.all())
        for variant in found
        for response in variant.responses
    ]
    return pl.concat(tables) if tables else None


def diagnostics_table(found: list[Response]) -> pl.DataFrame | None:
    """The residual tests of each horizon's regression. `vif` has a statistic and no p-value."""
    rows: list[tuple[str, int, str, float, float | None]] = []
    for response in found:
        for item in diagnose(response.fit) if isinstance(response.fit, Projections) else ():
            where = response.outcome.name, item.horizon
            rows += [(*where, name, test.statistic, test.p_value) for name, test in item.tests.items()]
            rows.append((*where, "vif", item.vif, None))
    schema = {"outcome": pl.String, "horizon": pl.Int64} | _TEST_COLUMNS
    return pl.DataFrame(rows, schema, orient="row") if rows else None


def stationarity_table(panel: Panel) -> pl.DataFrame:
    """The decision, each control, and each outcome one month on. A series that cannot be tested has nulls."""
    series = {"S": panel.decision, **panel.controls} | {
        item.name: item.values[:, 1] for item in panel.outcomes
    }
    rows: list[tuple[str, str | None, float | None, float | None]] = []
    for name, values in series.items():
        try:
            tests = stationarity_tests(values[panel.used & ~np.isnan(values)])
            rows += [(name, key, test.statistic, test.p_value) for key, test in tests.items()]
        except EstimationError:
            rows.append((name, None, None, None))
    return pl.DataFrame(rows, {"variable": pl.String} | _TEST_COLUMNS, orient="row")
