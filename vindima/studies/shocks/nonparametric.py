"""The methods that do not: weighting the months after two values of the shock, or after two decisions."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial

import numpy as np
import polars as pl

from vindima.errors import EstimationError
from vindima.estimators import treatments
from vindima.estimators.arrays import Floats
from vindima.estimators.projections import Projections, lag_columns
from vindima.estimators.regression import least_squares, with_constant
from vindima.studies.shocks.panel import Sample
from vindima.studies.shocks.spec import Outcome, ShocksSpec
from vindima.studies.shocks.tables import by_horizon, verdict

DECISIONS = {"raise": 1.0, "cut": -1.0}


@dataclass(frozen=True)
class Assignment:
    """The shock as a treatment: NaN off its occasions; if continuous, net of what the controls predict."""

    treatment: Floats
    law: treatments.DiscreteLaw | treatments.NormalLaw
    contrast: tuple[float, float]

    @property
    def discrete(self) -> bool:
        return isinstance(self.law, treatments.DiscreteLaw)

    @property
    def values(self) -> Floats:
        return self.treatment[~np.isnan(self.treatment)]

    @property
    def excess_kurtosis(self) -> float:
        return float((((self.values - self.values.mean()) / self.values.std()) ** 4).mean() - 3)

    @property
    def family(self) -> str:
        return "ht" if self.discrete else "kernel"

    @property
    def method(self) -> str:
        """The preferred estimator's name."""
        return f"{self.family}_normalised"

    @property
    def impulse(self) -> str:
        return "a shock of {:g} against {:g}".format(*self.contrast)


@dataclass
class Findings:
    """The rows that the comparisons add to each table, and the reasons why some could not be made."""

    responses: list[pl.DataFrame] = field(default_factory=list)
    inference: list[pl.DataFrame] = field(default_factory=list)
    additivity: list[pl.DataFrame] = field(default_factory=list)
    overlap: list[dict[str, object]] = field(default_factory=list)
    tests: list[dict[str, object]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def assignment(spec: ShocksSpec, sample: Sample) -> Assignment:
    treatment = np.where(sample.occasions, sample.shock, np.nan)
    frequencies = treatments.fit_frequencies(treatment)
    lumpy = np.sort(frequencies.probabilities)[-5:].sum() >= 0.8 and not spec.bandwidth
    if spec.probabilities:
        law = treatments.DiscreteLaw(
            *zip(*((c.value, c.probability) for c in spec.probabilities), strict=True)
        )
        return Assignment(treatment, law, spec.contrast or _commonest(law))
    if spec.kind == "discrete" or (spec.kind == "auto" and lumpy):
        return Assignment(treatment, frequencies, spec.contrast or _commonest(frequencies))
    rows, names = sample.occasions, ["the constant", *sample.past_names]
    treatment[rows] = least_squares(treatment[rows], with_constant(sample.past[rows]), names=names).residuals
    normal = treatments.NormalLaw.fit(treatment)
    half = float(f"{normal.sd / 2:.2g}")
    return Assignment(treatment, normal, spec.contrast or (half, -half))


def weigh_shock(
    spec: ShocksSpec,
    sample: Sample,
    assigned: Assignment,
    projections: dict[str, Projections],
    into: Findings,
) -> None:
    """The estimator's three forms, the tests on the preferred one, and its comparison with additivity."""

    def weigh(outcome: Outcome) -> None:
        y, impulse = sample.outcomes[outcome.name], assigned.impulse
        design = _design(spec, assigned, outcome, y)
        effects = _estimate_and_test(spec, outcome, y, design, assigned.method, impulse, into)
        published = partial(treatments.horvitz_thompson, y, design, normalise=False, centre="treatment")
        for suffix, proxy in (("", False), ("_proxy", True)):
            raw = published(horizon=spec.horizon, response=outcome.response, proxy=proxy)
            into.responses.append(_responses(spec, assigned.family + suffix, outcome, impulse, raw))
        check = treatments.additivity(design, effects, projections[outcome.name])
        into.tests.append(verdict(check.joint_test(), assigned.method, outcome))
        into.additivity.append(
            by_horizon(
                assigned.method,
                outcome,
                impulse,
                nonparametric=check.nonparametric,
                additive=check.additive,
                se_difference=check.se,
                p_value=check.p_values,
            )
        )

    _for_each_outcome(spec, weigh, assigned.impulse, into)


def weigh_decisions(spec: ShocksSpec, sample: Sample, meetings: pl.DataFrame, into: Findings) -> None:
    """A raise, and a cut, against a hold, over the meetings at which either could have happened."""
    try:
        decision, law = _decision_law(spec, sample, meetings)
    except EstimationError as error:
        into.warnings.append(f"Raises and cuts are not compared with holds. {error}")
        return

    def weigh(name: str, outcome: Outcome) -> None:
        contrast = (DECISIONS[name], 0.0)
        chances = law.probabilities[:, np.isin(law.levels, contrast)]
        close = (chances >= spec.copom.least_probability).all(axis=1)
        if not set(contrast) <= set(decision[close]):
            raise EstimationError(
                f"An arm is empty: the meetings that could have gone either way lack a {name} or a hold.",
                "Lower copom.least_probability, or use a longer sample.",
            )
        design = treatments.design(np.where(close, decision, np.nan), law, contrast)
        y = sample.outcomes[outcome.name]
        _estimate_and_test(spec, outcome, y, design, f"ht_{name}", f"a {name} against a hold", into)

    for name in DECISIONS:
        _for_each_outcome(spec, partial(weigh, name), f"a {name} against a hold", into)


def _for_each_outcome(
    spec: ShocksSpec, weigh: Callable[[Outcome], None], impulse: str, into: Findings
) -> None:
    """The outcomes that cannot be weighed share one warning, since they mostly share the cause."""
    failures = {}
    for outcome in spec.outcomes:
        try:
            weigh(outcome)
        except EstimationError as error:
            failures[outcome.name] = error
    if failures:
        which = "" if len(failures) == len(spec.outcomes) else f" for {', '.join(failures)}"
        into.warnings.append(f"Weighting of {impulse} is left out{which}. {next(iter(failures.values()))}")


def _commonest(law: treatments.DiscreteLaw) -> tuple[float, float]:
    """The likeliest rise and the likeliest fall; failing either, the two likeliest values."""
    ranked = law.levels[np.argsort(-law.probabilities, kind="stable")]
    rises, falls = ranked[ranked > 0], ranked[ranked < 0]
    pair = (rises[0], falls[0]) if len(rises) and len(falls) else ranked[:2]
    return float(max(pair)), float(min(pair))


def _design(spec: ShocksSpec, assigned: Assignment, outcome: Outcome, y: Floats) -> treatments.Design:
    bandwidth = 0.0
    if isinstance(assigned.law, treatments.NormalLaw):
        bandwidth = spec.bandwidth or treatments.optimal_bandwidth(
            y,
            assigned.treatment,
            assigned.law,
            assigned.contrast,
            horizon=spec.horizon,
            response=outcome.response,
        )
    return treatments.design(assigned.treatment, assigned.law, assigned.contrast, bandwidth=bandwidth)


def _decision_law(
    spec: ShocksSpec, sample: Sample, meetings: pl.DataFrame
) -> tuple[Floats, treatments.DiscreteLaw]:
    measured = meetings.drop_nulls("surprise").with_columns(date=pl.col("decided").dt.truncate("1mo"))
    monthly = sample.by_month(measured.unique("date", keep="none"))
    decision = np.where(sample.occasions, monthly["move"].sign().to_numpy(), np.nan)
    levels = np.column_stack(list(sample.outcomes.values()))
    predictors = [
        lag_columns(levels, [1]) - lag_columns(levels, [2])
        if name == "outcomes"
        else monthly[name].to_numpy()
        for name in dict.fromkeys(spec.copom.predictors)
    ]
    return decision, treatments.fit_ordered_logit(decision, np.column_stack(predictors))


def _estimate_and_test(
    spec: ShocksSpec,
    outcome: Outcome,
    y: Floats,
    design: treatments.Design,
    method: str,
    impulse: str,
    into: Findings,
) -> treatments.WeightedEffects:
    effects = treatments.horvitz_thompson(y, design, horizon=spec.horizon, response=outcome.response)
    sharp = treatments.randomisation_test(
        y,
        design,
        horizon=spec.horizon,
        response=outcome.response,
        level=spec.level,
        draws=spec.draws,
        seed=spec.seed,
    )
    into.responses.append(_responses(spec, method, outcome, impulse, effects))
    into.tests.append(verdict(sharp.joint_test(), method, outcome))
    into.inference.append(
        by_horizon(
            method,
            outcome,
            impulse,
            effect=effects.effect,
            sharp_p_value=sharp.p_values,
            lower=sharp.lower,
            upper=sharp.upper,
            neyman_p_value=[effects.neyman_test(h).p_value for h in range(spec.horizon + 1)],
        )
    )
    shared = {
        "method": method,
        "outcome": outcome.name,
        "bandwidth": design.bandwidth,
        "n": len(design.treatment),
    }
    into.overlap += [shared | asdict(arm) | {"fits_law": arm.fits_law} for arm in design.arms()]
    return effects


def _responses(
    spec: ShocksSpec, method: str, outcome: Outcome, impulse: str, effects: treatments.WeightedEffects
) -> pl.DataFrame:
    lower, upper = effects.band(spec.level)
    return by_horizon(
        method,
        outcome,
        impulse,
        effect=effects.effect,
        se=effects.se,
        lower=lower,
        upper=upper,
        n=effects.n,
        variance_bound=effects.variance_bound,
        strict_bound=effects.strict_bound,
    )
