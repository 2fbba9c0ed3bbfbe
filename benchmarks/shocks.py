"""The randomisation test, against a loop over draws and horizons, and against itself at a tenth the size."""

import numpy as np

from benchmarks.harness import Comparison, best_of
from vindima.estimators import treatments
from vindima.estimators.arrays import Floats

DRAWS, PERIODS, HORIZON = 10_000, 480, 24


def run(scale: int) -> list[Comparison]:
    periods = PERIODS * scale
    y, w, chance = _series(periods)
    ours = _seconds(periods, DRAWS)
    size = f"{DRAWS:,} draws, {HORIZON + 1} horizons, {periods:,} months"
    loop = best_of(lambda: _looped(y, w, chance), repeats=1)
    comparisons = [Comparison("Randomisation test", size, ours, "Loop over draws and horizons", loop, 20)]
    # Linear growth is a speed-up of 1 on ten runs of a tenth the size; the target leaves room for the cache.
    if scale > 1:
        usual = scale * _seconds(PERIODS, DRAWS)
        more = f"{DRAWS * scale:,} draws, {HORIZON + 1} horizons, {PERIODS} months"
        baseline = f"{scale} runs at the usual size"
        comparisons += [
            Comparison("Randomisation test, longer sample", size, ours, baseline, usual, 0.7),
            Comparison(
                "Randomisation test, more draws", more, _seconds(PERIODS, DRAWS * scale), baseline, usual, 0.7
            ),
        ]
    return comparisons


def _series(periods: int) -> tuple[Floats, Floats, Floats]:
    """An outcome, a binary treatment, and its probability, which changes with the date."""
    rng = np.random.default_rng(0)
    chance = rng.uniform(0.2, 0.8, periods)
    return rng.standard_normal(periods).cumsum(), (rng.random(periods) < chance).astype(float), chance


def _seconds(periods: int, draws: int) -> float:
    y, w, chance = _series(periods)

    def test() -> Floats:
        law = treatments.DiscreteLaw([0, 1], np.column_stack([1 - chance, chance]))
        design = treatments.design(w, law, (1, 0))
        return treatments.randomisation_test(y, design, horizon=HORIZON, draws=draws).p_values

    return best_of(test)


def _looped(y: Floats, w: Floats, chance: Floats) -> Floats:
    """The same p-values: normalised weights on the proxy outcome, with the sums over dates vectorised."""
    rng = np.random.default_rng(0)
    changes = [y[1 + p :] - y[: len(y) - 1 - p] for p in range(HORIZON + 1)]
    estimates = np.empty((1 + DRAWS, HORIZON + 1))
    for draw in range(1 + DRAWS):
        path = rng.random(len(y)) < chance if draw else w == 1
        treated, untreated = path / chance, ~path / (1 - chance)
        for p, change in enumerate(changes):
            first, second = treated[1 : len(y) - p], untreated[1 : len(y) - p]
            estimates[draw, p] = first @ change / first.sum() - second @ change / second.sum()
    return (np.abs(estimates) >= np.abs(estimates[0])).mean(axis=0)
