"""Simulated potential outcome time series, on which every causal estimand can be computed.

Each estimand is an array (horizon + 1, outcomes): row p is the effect, p dates later, of giving treatment
number `which` the value w rather than w′. Definitions from Rambachan and Shephard (2019).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats, finite
from vindima.estimators.treatments.laws import TIE

Rule = Callable[[Floats, Floats, Floats], Floats]
"""Of past outcomes, treatments and this date's random numbers, for many paths along a first axis."""


@dataclass(frozen=True)
class Process:
    """A law for treatments and outcomes, neither of which can look ahead.

    treatment(y, w, u) gives (paths, treatments) from the last `memory` outcomes and treatments and from
        uniform numbers u, one for each treatment. Treatments of one date are independent given the past.
    outcome(y, w, e) gives (paths, outcomes). Here w also has this date's treatments, and e is standard
        normal noise that no treatment changes: fixing it fixes every potential outcome.

    y and w are (paths, dates, variables), oldest first, so w[:, -1] is the latest. Before the start all is 0.
    """

    treatment: Rule
    outcome: Rule
    memory: int = 1
    treatments: int = 1
    outcomes: int = 1

    def simulate(self, periods: int, *, seed: int = 0) -> "History":
        """One observed history, which keeps its noise and so knows its counterfactuals."""
        rng = np.random.default_rng(seed)
        noise = rng.standard_normal((periods, self.outcomes))
        w, y = _roll(self, noise[None], uniform=rng.random((1, periods, self.treatments)))
        return History(self, w[0], y[0], noise)

    def impulse_response(
        self,
        contrast: tuple[float, float],
        *,
        horizon: int,
        which: int = 0,
        bandwidth: float = 0.0,
        burn_in: int = 100,
        draws: int = 20_000,
        seed: int = 0,
    ) -> Floats:
        """E[Y(t+p) | W(t) = w] − E[Y(t+p) | W(t) = w′] in the stationary state, within `bandwidth` of each.

        It compares observed averages. It is causal if the treatment does not depend on the past, and
        otherwise also holds the difference between the pasts that lead to w and to w′.
        """
        rng, shape = np.random.default_rng(seed), (draws, burn_in + horizon + 1)
        noise = rng.standard_normal((*shape, self.outcomes))
        w, y = _roll(self, noise, uniform=rng.random((*shape, self.treatments)))
        arms = [np.abs(w[:, burn_in, which] - value) <= bandwidth + TIE for value in contrast]
        if not all(arm.any() for arm in arms):
            raise EstimationError(
                f"An arm of the contrast {contrast} is empty.", "A continuous treatment needs a bandwidth."
            )
        return y[arms[0], burn_in:].mean(axis=0) - y[arms[1], burn_in:].mean(axis=0)


@dataclass(frozen=True)
class History:
    """The observed path of a `Process`. Dates count from 0."""

    process: Process
    treatments: Floats  # (T, treatments)
    outcomes: Floats  # (T, outcomes)
    noise: Floats  # (T, outcomes)

    def potential_outcomes(self, path: ArrayLike) -> Floats:
        """Y(t)(w₁…wₜ), (n, outcomes), had the first n treatments been `path`, (n,) or (n, treatments)."""
        forced = finite(path, "The path").reshape(-1, self.process.treatments)
        return _roll(self.process, self.noise[None, self._span(0, len(forced) - 1)], forced=forced)[1][0]

    def lag_effect(
        self,
        date: int,
        contrast: tuple[float, float],
        futures: tuple[ArrayLike, ArrayLike],
        *,
        which: int = 0,
    ) -> Floats:
        """w then the treatments `futures[0]`, against w′ then `futures[1]`, after the observed past."""
        later = [finite(future, "A future").reshape(-1, self.process.treatments) for future in futures]
        if len(later[0]) != len(later[1]):
            raise EstimationError("The two futures must be equally long.")
        self._span(date, len(later[0]))
        paths = np.array([np.vstack([self.treatments[: date + 1], future]) for future in later])
        paths[:, date, which] = contrast
        return (self.potential_outcomes(paths[0]) - self.potential_outcomes(paths[1]))[date:]

    def impulse_effect(
        self, date: int, contrast: tuple[float, float], *, horizon: int, which: int = 0
    ) -> Floats:
        """The lag effect with the same later treatments on both paths: the observed ones."""
        future = self.treatments[self._span(date, horizon)][1:]
        return self.lag_effect(date, contrast, (future, future), which=which)

    def weighted_effect(
        self,
        date: int,
        contrast: tuple[float, float],
        *,
        horizon: int,
        which: int = 0,
        draws: int = 10_000,
        seed: int = 0,
    ) -> Floats:
        """The lag effect averaged over the treatments that would follow, with the potential outcomes fixed.

        Its average over dates is what `horvitz_thompson` estimates.
        """
        noise = np.tile(self.noise[self._span(date, horizon)], (draws, 1, 1))
        return self._average(date, contrast, which, noise, np.random.default_rng(seed))

    def response_function(
        self,
        date: int,
        contrast: tuple[float, float],
        *,
        horizon: int,
        which: int = 0,
        draws: int = 10_000,
        seed: int = 0,
    ) -> Floats:
        """The causal response function: the weighted effect, averaged over future potential outcomes too."""
        self._span(date, 0)
        rng = np.random.default_rng(seed)
        noise = rng.standard_normal((draws, horizon + 1, self.process.outcomes))
        return self._average(date, contrast, which, noise, rng)

    def _average(
        self, date: int, contrast: tuple[float, float], which: int, noise: Floats, rng: np.random.Generator
    ) -> Floats:
        # Both arms use the same random numbers, so that what they share cancels.
        uniform = rng.random((*noise.shape[:2], self.process.treatments))
        past, means = (self.treatments[:date], self.outcomes[:date]), []
        for value in contrast:
            forced = np.full(uniform.shape[1:], np.nan)
            forced[0, which] = value
            means.append(
                _roll(self.process, noise, uniform=uniform, forced=forced, past=past)[1].mean(axis=0)
            )
        return means[0] - means[1]

    def _span(self, date: int, horizon: int) -> slice:
        if not 0 <= date <= date + horizon < len(self.outcomes):
            raise EstimationError(
                f"The dates {date} to {date + horizon} are not all in a history of {len(self.outcomes)}."
            )
        return slice(date, date + horizon + 1)


def _roll(
    process: Process,
    noise: Floats,
    *,
    uniform: Floats | None = None,
    forced: Floats | None = None,
    past: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """Treatments and outcomes, (paths, steps, ·). A treatment is drawn unless `forced` has a number."""
    (paths, steps, _), m = noise.shape, process.memory
    w, y = (np.zeros((paths, m + steps, size)) for size in (process.treatments, process.outcomes))
    for series, known in zip((w, y), past or (), strict=False):
        recent = known[max(len(known) - m, 0) :]
        series[:, m - len(recent) : m] = recent
    for t in range(steps):
        now = m + t
        if uniform is not None:
            w[:, now] = np.reshape(process.treatment(y[:, t:now], w[:, t:now], uniform[:, t]), (paths, -1))
        if forced is not None:
            w[:, now] = np.where(np.isnan(forced[t]), w[:, now], forced[t])
        y[:, now] = np.reshape(process.outcome(y[:, t:now], w[:, t : now + 1], noise[:, t]), (paths, -1))
    return w[:, m:], y[:, m:]
