"""The response to a plan of decisions, such as a rise followed by three holds."""

import numpy as np
import polars as pl

from vindima.estimators.plans import fit_plan
from vindima.estimators.projections import leads
from vindima.studies.copom.estimates import Response, predicted_decisions
from vindima.studies.copom.panel import Panel
from vindima.studies.copom.spec import CopomSpec
from vindima.studies.copom.vintages import day_numbers, months_later

BLOCK = 8
"""The bootstrap draws blocks of this many meetings: a year of them."""


def plan_table(spec: CopomSpec, panel: Panel, found: list[Response]) -> pl.DataFrame:
    """The plan against holding at each of its meetings; afterwards the Copom acts as it usually does.

    The first meeting has all the controls. So many at every meeting would outnumber the rows, so each later
    one has only the decision that its controls predict: what is left of the decision is its surprise.
    """
    later = len(spec.plan) - 1
    decisions = leads(panel.decision, later)
    predicted = leads(predicted_decisions(spec, panel), later)
    first = panel.matrix if spec.estimator == "ols" else predicted[:, 0]
    days = day_numbers(panel.meetings)
    dates = leads(days, later)[panel.used]
    # A meeting counts at a horizon if it usually comes before it.
    steps = [
        max(int(((dates < months_later(dates[:, :1], h)).mean(axis=0) > 0.5).sum()), 1)
        for h in range(spec.horizon + 1)
    ]
    tables = []
    for response in found:
        reach = len(response.effect)
        fit = fit_plan(
            response.outcome.values[:, :reach],
            decisions,
            [first, *predicted.T[1:]],
            steps=steps[:reach],
            draws=spec.draws,
            block=BLOCK,
            seed=spec.seed,
        )
        result = fit.response(spec.plan, level=spec.level)
        columns = {
            "effect": result.effect,
            "se": result.se,
            "n": fit.n,
            "lower": result.lower,
            "upper": result.upper,
        }
        tables.append(
            pl.DataFrame({"outcome": response.outcome.name, "horizon": np.arange(reach), **columns})
        )
    return pl.concat(tables)
