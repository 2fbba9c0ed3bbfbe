"""The forecasts that the MAR is scored against, and their pool."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vindima.data.periods import add_months
from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.forecasting import (
    Mixture,
    compound_over_year,
    gaussian_ar,
    pool_weights,
    seasonal_ar_draws,
    survey_draws,
)
from vindima.studies.credibility.forecasts import Forecast
from vindima.studies.credibility.panel import Origin
from vindima.studies.credibility.spec import CredibilitySpec

FEWEST_SURVEY_ERRORS = 24


@dataclass(frozen=True)
class Expectations:
    """What was public at each origin: inflation over the next 12 months, and in each month ahead."""

    next_12_months: Mapping[date, float]
    monthly: Mapping[date, Floats]


def rival_forecasts(
    spec: CredibilitySpec, origin: Origin, expectations: Expectations, horizons: Sequence[int]
) -> Iterator[Forecast]:
    """Each rival that has the data it needs at this origin."""
    with suppress(EstimationError):
        path = gaussian_ar(origin.inflation, spec.horizon, order=spec.rivals.ar_order)
        paths = partial(path.paths, draws=spec.rivals.draws, seed=origin.seed)
        yield Forecast("ar", "exact", {h: path.at(h) for h in horizons}, paths)
    if (rates := origin.rates) is None:
        return
    months = [add_months(origin.month, back) for back in range(1 - len(rates), 1)]
    anchor = [expectations.next_12_months.get(month, np.nan) for month in months]
    unasked = np.full(spec.horizon, np.nan)
    surveyed = np.array([expectations.monthly.get(month, unasked) for month in months])
    simulators = {
        "base_effect": partial(seasonal_ar_draws, rates, spec.horizon),
        "anchored": partial(seasonal_ar_draws, rates, spec.horizon, anchor=anchor),
        "survey": partial(_survey_draws, rates, surveyed),
    }
    for model, simulate in simulators.items():
        with suppress(EstimationError):
            future = partial(compound_over_year, rates, simulate(draws=spec.rivals.draws, seed=origin.seed))
            simulated = future()
            reached = [h for h in horizons if h <= len(simulated.values)]
            yield Forecast(model, "bootstrap", {h: simulated.at(h) for h in reached}, future)


def _survey_draws(rates: Floats, surveyed: Floats, *, draws: int, seed: int) -> Floats:
    """As far ahead as the survey now goes and has been seen to err often enough."""
    for reach in range(min(surveyed.shape[1], len(rates) - 1), 0, -1):
        errors = sliding_window_view(rates[1:], reach) - surveyed[:-reach, :reach]
        errors = errors[np.isfinite(errors).all(axis=1)]
        if np.isfinite(surveyed[-1, :reach]).all() and len(errors) >= FEWEST_SURVEY_ERRORS:
            return survey_draws(surveyed[-1, :reach], errors, draws=draws, seed=seed)
    raise EstimationError("The survey has no path from this origin, or too few earlier ones.")


@dataclass
class Pool:
    """A pool for each horizon, weighted by the densities that its members gave to outcomes already out."""

    _densities: dict[int, list[tuple[date, dict[str, float]]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def record(self, horizon: int, target: date, densities: dict[str, float]) -> None:
        self._densities[horizon].append((target, densities))

    def weights(self, month: date, horizon: int, models: Sequence[str]) -> dict[str, float]:
        """From the outcomes up to `month` that all of `models` forecast."""
        known = [
            [densities[model] for model in models]
            for target, densities in self._densities[horizon]
            if target <= month and densities.keys() >= set(models)
        ]
        return dict(zip(models, pool_weights(np.reshape(known, (-1, len(models)))).tolist(), strict=True))


def pooled(members: Sequence[Forecast], weights: Mapping[int, Mapping[str, float]]) -> Forecast:
    """The mixture at each horizon of `weights`."""
    by_model = {member.model: member for member in members}
    mixtures = {
        h: Mixture(tuple(by_model[model].at[h] for model in shares), np.array(list(shares.values())))
        for h, shares in weights.items()
    }
    return Forecast("pool", "mixture", mixtures)
