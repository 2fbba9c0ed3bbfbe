"""What the study found, in plain sentences."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.studies.shocks.linear import Projected
from vindima.studies.shocks.nonparametric import DECISIONS, Assignment
from vindima.studies.shocks.panel import Sample
from vindima.studies.shocks.spec import Outcome, ShocksSpec
from vindima.text import listed

ROWS_A_COEFFICIENT = 4
"""With fewer, errors that have no small-sample factor are too small by more than an eighth."""

FEW_DATES = 10
"""An arm worth fewer equally weighted dates is too small for a normal approximation."""


@dataclass(frozen=True)
class Report:
    """All that the summary and the figures draw on. A method that could not be run has no rows."""

    spec: ShocksSpec
    sample: Sample
    projected: Projected
    assigned: Assignment
    tables: dict[str, pl.DataFrame]

    @property
    def horizon(self) -> int:
        """The one that the summary quotes."""
        return min(12, self.spec.horizon)

    @property
    def coverage(self) -> str:
        return f"{100 * self.spec.level:g}%"

    @property
    def size(self) -> float:
        return 1 - self.spec.level

    @property
    def impulse(self) -> str:
        """What the main responses are a response to."""
        if moved := self.spec.instrumented:
            return f"a shock that raises {moved.label or moved.series} by {_one(moved.unit)} on impact"
        return f"a shock of {_one(self.sample.unit)}"

    def rows(self, table: str, **equal: object) -> pl.DataFrame:
        return self.tables[table].filter(**equal) if table in self.tables else pl.DataFrame()

    def p_values(self, test: str) -> dict[str, float]:
        """Of a test on the preferred weighting estimator, by outcome."""
        rows = self.rows("tests", test=test, method=self.assigned.method)
        return {row["outcome"]: row["p_value"] for row in rows.iter_rows(named=True)}

    def arms(self, method: str) -> list[dict[str, Any]]:
        """The two arms' diagnostics, for the first outcome."""
        return self.rows("overlap", method=method).head(2).to_dicts()

    def titles(self, names: list[str]) -> str:
        return listed([outcome.title for outcome in self.spec.outcomes if outcome.name in names])


def paragraphs(report: Report, snapshot: Snapshot) -> list[str]:
    absent = sorted({name for variable in report.spec.variables() for name in variable.missing(snapshot)})
    texts = (
        _finding(report),
        _surprises(report),
        _instrument(report),
        _methods(report),
        _weighting(report),
        _decisions(report),
        _is_it_a_shock(report),
        _is_it_additive(report),
        f"The study ran without {listed(absent)}, which the warehouse lacks." if absent else "",
        "The table simulated_estimands is of simulated series, not of this data." * report.spec.simulation,
    )
    return [text for text in texts if text]


def warnings(report: Report) -> list[str]:
    found = []
    rows, coefficients = (
        min(fit.n.min() for fit in report.projected.plain.values()),
        report.sample.past.shape[1] + 2,
    )
    if rows < ROWS_A_COEFFICIENT * coefficients:
        found.append(
            f"The longest projection fits {coefficients} coefficients to only {rows} months, so its "
            "intervals are too narrow."
        )
    if (stage := report.projected.first_stage) and stage.weak:
        found.append(
            f"The instrument is weak: its first-stage F is {stage.first_stage_f[0]:.1f} "
            f"({stage.robust_f[0]:.1f} with Newey–West errors), and both should be at least 10. "
            "Use the Anderson–Rubin sets, not the standard errors."
        )
    if _predictable(report):
        found.append("The past predicts the shock, so it is not a shock in the strict sense.")
    if bent := _not_additive(report):
        found.append(f"The effects on {report.titles(bent)} are not proportional to the shock.")
    return found + _overlap_warnings(report)


def _overlap_warnings(report: Report) -> list[str]:
    found = []
    names = {report.assigned.method: report.assigned.impulse} | {
        f"ht_{d}": f"a {d} against a hold" for d in DECISIONS
    }
    for method, comparison in names.items():
        if not (arms := report.arms(method)):
            continue
        if not all(arm["fits_law"] for arm in arms):
            found.append(
                f"For {comparison}, the arms' mean weights are {arms[0]['mean_weight']:.2f} and "
                f"{arms[1]['mean_weight']:.2f}, and both should be 1: the assumed law does not fit. Only the "
                "normalised estimates are usable, and the randomisation test is approximate."
            )
        if (least := min(arm["effective_dates"] for arm in arms)) < FEW_DATES:
            found.append(
                f"For {comparison}, one arm is worth only {least:.1f} equally weighted dates, "
                "so its standard errors and Neyman tests are rough."
            )
    return found


def _finding(report: Report) -> str:
    spec, h = report.spec, report.horizon
    method = "lp_iv" if spec.instrumented else "lp"
    rows = report.rows("responses", method=method, horizon=h).to_dicts()
    effects = [
        f"{_subject(outcome)} by {_amount(row['effect'], outcome.unit)} "
        f"({row['lower']:+.2f} to {row['upper']:+.2f})"
        for outcome, row in zip(spec.outcomes, rows, strict=True)
    ]
    clear = [row["outcome"] for row in rows if row["lower"] > 0 or row["upper"] < 0]
    verdict = f"exclude zero for {report.titles(clear)}" if clear else "all include zero"
    verdict = "all exclude zero" if len(clear) == len(rows) else verdict
    when = f"after {h} month{'s' * (h > 1)}" if h else "on impact"
    return (
        f"{report.sample.label}: {when}, {report.impulse} moves {listed(effects)}. "
        f"The {report.coverage} intervals, in brackets, {verdict}. "
        f"They rest on {report.sample.occasions.sum()} shocks from {report.sample.period}."
    )


def _surprises(report: Report) -> str:
    if (meetings := report.sample.meetings) is None:
        return ""
    measured = meetings.drop_nulls("surprise")
    sizes, last = measured["surprise"].abs(), measured.row(-1, named=True)
    text = (
        "A surprise is the Selic target decided less the last Focus median published before the meeting. "
        f"Of {measured.height} meetings since {measured['decided'][0]:%Y-%m}, {(sizes == 0).sum()} were no "
        f"surprise and {(sizes == 0.25).sum()} were one of ±0.25 points. The latest, on {last['decided']}, "
        f"was {last['surprise']:+.2f}."
    )
    if unmeasured := meetings.height - measured.height:
        text += (
            f" Another {unmeasured} had no median from the {report.spec.copom.max_age} days before, "
            "and are left out."
        )
    if report.assigned.discrete:
        text += (
            " So the shock is nearly discrete: windows such as ±0.1 are unsuitable, exact values are "
            "compared instead, and with so few surprises the intervals are wide."
        )
    return text


def _instrument(report: Report) -> str:
    if not (stage := report.projected.first_stage):
        return ""
    sets = report.tables["anderson_rubin"]
    unbounded = (sets["shape"] != "interval").sum()
    return (
        f"The shock is used as an instrument. Its first-stage F is {stage.first_stage_f[0]:.1f}, or "
        f"{stage.robust_f[0]:.1f} with Newey–West errors{', which is weak' * stage.weak}. Of the "
        f"{sets.height} Anderson–Rubin sets, which hold however weak it is, "
        f"{unbounded or 'none'} are unbounded."
    )


def _methods(report: Report) -> str:
    text = (
        "The figures above are local projections with Newey–West errors, controlling for "
        f"{report.spec.lags} lag{'s' * (report.spec.lags > 1)} of every variable."
    )
    if effects := _effects(report, "svar"):
        text += f" An SVAR with the shock ordered first gives {effects}."
    return text


def _weighting(report: Report) -> str:
    assigned = report.assigned
    if not (arms := report.arms(assigned.method)):
        return ""
    rejected = [name for name, p in report.p_values("sharp_null").items() if p <= report.size]
    verdict = f"rejects it for {report.titles(rejected)}" if rejected else "rejects it for no outcome"
    return (
        f"Weighting assumes no model of the outcomes. It compares {assigned.impulse}, from "
        f"{arms[0]['dates']} and {arms[1]['dates']} dates{'' if assigned.discrete else ' near them'}, and at "
        f"the same horizon gives {_effects(report, assigned.method)}. The sharp null is that the shock "
        f"never has any effect; redrawing the shocks {report.spec.draws:,} times {verdict}."
    )


def _decisions(report: Report) -> str:
    sentences = [
        f"Against a hold, a {name} gives {_effects(report, f'ht_{name}')}, from {arms[0]['dates']} {name}s "
        f"and {arms[1]['dates']} holds."
        for name in DECISIONS
        if (arms := report.arms(f"ht_{name}"))
    ]
    if not sentences:
        return ""
    return (
        f"{' '.join(sentences)} A meeting counts if an ordered logit gave both decisions a chance of "
        f"at least {100 * report.spec.copom.least_probability:g}%. These effects include the later "
        "decisions that the first one brings, and are causal only if the Copom knew no more about the "
        "outcomes than the logit does."
    )


def _is_it_a_shock(report: Report) -> str:
    if (test := report.rows("tests", test="predictability")).is_empty():
        return "There are too few shocks to test whether the past predicts them."
    p = _p(test["p_value"][0])
    if not _predictable(report):
        return f"Is it a shock? The lags of the variables do not predict it ({p}), as a shock requires."
    text = (
        f"Is it a shock? No: the lags of the variables predict it ({p}). The projections and the SVAR "
        "remove the part that those lags predict, and are causal only if nothing else predicts it. An effect "
        "then also includes that of the later treatments which this one brings."
    )
    if report.assigned.discrete:
        text += " Weighting takes the probabilities as constant, so it mixes the effect with its causes."
    return text


def _is_it_additive(report: Report) -> str:
    if not (p_values := report.p_values("additivity")):
        return ""
    p = _p(min(1.0, len(p_values) * min(p_values.values())))
    if bent := _not_additive(report):
        return (
            f"Are the effects additive? Not those on {report.titles(bent)}: weighting and the projections "
            f"disagree ({p}). A projection is then only the best linear approximation, an average over the "
            "sizes of shock in the sample, and should not be scaled to another size. Weighting still "
            "measures its own contrast."
        )
    return (
        f"Are the effects additive? Weighting does not contradict the projections ({p}), though the test has "
        "little power when weighting is imprecise."
    )


def _predictable(report: Report) -> bool:
    return any(
        row["p_value"] <= report.size for row in report.rows("tests", test="predictability").to_dicts()
    )


def _not_additive(report: Report) -> list[str]:
    p_values = report.p_values("additivity")
    return [name for name, p in p_values.items() if p * len(p_values) <= report.size]


def _effects(report: Report, method: str) -> str:
    rows = report.rows("responses", method=method, horizon=report.horizon)
    effects = {row["outcome"]: row["effect"] for row in rows.iter_rows(named=True)}
    return listed(
        [
            f"{_amount(effects[o.name], o.unit)} for {_subject(o)}"
            for o in report.spec.outcomes
            if o.name in effects
        ]
    )


def _subject(outcome: Outcome) -> str:
    return f"the cumulated sum of {outcome.title}" if outcome.response == "cumulated" else outcome.title


def _amount(value: float, unit: str) -> str:
    return f"{value:+.2f}{unit}" if unit in ("", "%") else f"{value:+.2f} {unit}"


def _one(unit: str) -> str:
    return {"": "1", "%": "1%", "points": "1 point"}.get(unit, f"1 {unit}")


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"
