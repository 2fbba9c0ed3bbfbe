"""The response to a plan of decisions, such as a rise and then three holds, and the attempts to refute it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.plans import PlanFit, PlanResponse, fit_plan
from vindima.estimators.projections import Integers, leads
from vindima.findings import Check, Variant
from vindima.reporting.language import say
from vindima.studies import checks
from vindima.studies.copom.answers import Answer, Question
from vindima.studies.copom.estimates import SPARE_ROWS, Response, predicted_decisions
from vindima.studies.copom.panel import Meetings, Panel
from vindima.studies.copom.spec import CopomSpec
from vindima.studies.copom.variants import variants
from vindima.studies.copom.vintages import day_numbers, months_later

BLOCK = 8
"""The bootstrap draws blocks of this many meetings: a year of them."""
CHECK_DRAWS = 100
"""The most for a variant or a year left out. The verdict takes only a sign or one deviation from them."""
OF_THE_DECISIONS = ("predictability", "unmoved_outcomes", "leads", "effective_events", "controls_dropped")
"""A plan is made of the same surprises as a single decision, so it inherits these checks of them."""


@dataclass(frozen=True)
class _Steps:
    """The decisions of a plan that starts at each meeting, and what is known before each.

    The first meeting has all the controls. So many at every meeting would outnumber the rows, so each later
    one has only the decision that its controls predict: what is left of the decision is its surprise.
    """

    spec: CopomSpec
    panel: Panel

    @cached_property
    def _known(self) -> list[Floats]:
        if self.panel.used.sum() <= SPARE_ROWS:
            raise EstimationError("Too few meetings have all the controls.")
        predicted = leads(predicted_decisions(self.spec, self.panel), len(self.spec.plan) - 1)
        return [self.panel.matrix if self.spec.estimator == "ols" else predicted[:, 0], *predicted.T[1:]]

    @cached_property
    def _dates(self) -> Floats:
        return leads(day_numbers(self.panel.meetings), len(self.spec.plan) - 1)[self.panel.used]

    def before(self, horizon: int) -> int:
        """A meeting counts at a horizon if it usually comes before it."""
        usually = (self._dates < months_later(self._dates[:, :1], horizon)).mean(axis=0) > 0.5
        return max(int(usually.sum()), 1)

    def fit(self, outcomes: Floats, steps: Sequence[int], draws: int) -> PlanFit:
        decisions = leads(self.panel.decision, len(self.spec.plan) - 1)
        return fit_plan(
            outcomes, decisions, self._known, steps=steps, draws=draws, block=BLOCK, seed=self.spec.seed
        )

    def answer(self, question: Question, count: int, *, without: int = 0, draws: int = 0) -> PlanResponse:
        """After `count` meetings, `without` the plans that start in a year. NaN if it cannot be estimated."""
        outcome = next(each for each in self.panel.outcomes if each.name == question.outcome.name)
        lost = (self.panel.meetings.dt.year() == without).to_numpy()
        try:
            fit = self.fit(np.where(lost, np.nan, outcome.values[:, question.horizon]), [count], draws)
        except EstimationError:
            return PlanResponse(*np.full((4, 1), np.nan))
        return fit.response(self.spec.plan, coverage=self.spec.cover)


def planned(spec: CopomSpec, panel: Panel, found: list[Response]) -> tuple[PlanResponse, Integers]:
    """The plan against holding at each of its meetings; afterwards the Copom acts as it usually does.

    The responses' horizons are laid end to end, each with its number of meetings.
    """
    steps = _Steps(spec, panel)
    counts = [steps.before(h) for h in range(spec.horizon + 1)]
    fit = steps.fit(
        np.hstack([response.outcome.values[:, : len(response.effect)] for response in found]),
        [count for response in found for count in counts[: len(response.effect)]],
        spec.draws,
    )
    return fit.response(spec.plan, coverage=spec.cover), fit.n


def answers(
    meetings: Meetings, panel: Panel, answered: Sequence[Answer], table: pl.DataFrame
) -> Iterator[Answer]:
    """The table's rows for inflation and the gap, at the horizon of the single decision's answers."""
    spec, main = meetings.spec, _Steps(meetings.spec, panel)
    others = {
        name: _Steps(spec, other.panel)
        for name, other in variants(meetings, panel).items()
        if other.instrument is None
    }
    for single in [answer for answer in answered if answer.question.design == "decision"][:2]:
        question = single.question
        if not any(spec.plan[: main.before(question.horizon)]):
            continue  # it is a hold until then, and so no different from holding
        row = table.filter(outcome=question.outcome.name, horizon=question.horizon)
        estimate, se, lower, upper = row["effect", "se", "lower", "upper"].row(0)
        varied = tuple(_variants(main, others, question))
        every = checks.applicable(
            *(check for check in single.refuted.checks if check.name in OF_THE_DECISIONS),
            _without_a_year(main, question, estimate),
            checks.sign_agreement(estimate, lower, upper, varied),
        )
        yield replace(
            single, refuted=checks.Refutation(estimate, se, lower, upper, spec.cover, every, varied)
        )


def _variants(main: _Steps, others: Mapping[str, _Steps], question: Question) -> Iterator[Variant]:
    count, draws = main.before(question.horizon), min(main.spec.draws, CHECK_DRAWS)
    for name, steps in others.items():
        found = steps.answer(question, count, draws=draws)
        estimate, *limits = (float(part[0]) for part in (found.effect, found.lower, found.upper))
        yield Variant(name, estimate) if math.isnan(estimate) else Variant(name, estimate, *limits)


def _without_a_year(main: _Steps, question: Question, estimate: float) -> Check:
    count, years = main.before(question.horizon), sorted({day.year for day in main.panel.days})
    moves = np.abs([main.answer(question, count, without=year).effect[0] - estimate for year in years])
    worst = int(moves.argmax())  # the first NaN, if there is one
    error = main.answer(question, count, without=years[worst], draws=min(main.spec.draws, CHECK_DRAWS)).se[0]
    left_out = say("the year {year}", year=years[worst])
    return checks.largest_move(float(moves[worst] / error), left_out, "leave_out_year")
