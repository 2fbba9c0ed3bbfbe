"""The MAR's exact forecast against simulation, and its fit against a generic optimiser.

The series is simulated from the paper's estimates. At scale 10 it is ten times as long; a forecast's
cost does not depend on that, so there it looks twelve months ahead instead of six.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, stats

from benchmarks.harness import Comparison, best_of
from vindima.estimators.arrays import Floats
from vindima.estimators.mar import Mar, exact_forecast, fit_mar, lls_forecast
from vindima.estimators.mar.exact import _characteristic_tables
from vindima.estimators.mar.fit import starts
from vindima.estimators.mar.likelihood import Likelihood

MODEL = Mar((0.58,), (0.94,), 0.14, 0.26, 3.25)
LAST_VALUES, BAND = (6.0, 5.5), (3.0, 6.0)
MONTHS = 277


def run(scale: int) -> list[Comparison]:
    return [_forecast(6 if scale == 1 else 12), _fit(MODEL.simulate(MONTHS * scale, seed=0))]


def _forecast(horizon: int) -> Comparison:
    found = {}

    def exact() -> None:
        _characteristic_tables.cache_clear()  # a new model pays for its tables
        found["exact"] = exact_forecast(MODEL, LAST_VALUES, horizon).probability(*BAND)

    def simulated() -> None:
        paths = lls_forecast(MODEL, LAST_VALUES, horizon, draws=1_000_000, truncation=50)
        found["lls"] = paths.at(horizon).probability(*BAND)

    ours, theirs = best_of(exact, 20), best_of(simulated, 2)
    np.testing.assert_allclose(found["exact"], found["lls"], atol=0.01)
    baseline = "vectorised lls, a million draws, M = 50"
    return Comparison("MAR band probability, exact", f"{horizon} months ahead", ours, baseline, theirs, 100)


def _fit(y: Floats) -> Comparison:
    z = (y - y.mean()) / y.std()
    design = np.column_stack([sliding_window_view(z, 3), -np.ones(len(z) - 2)])
    first_guesses = list(starts(Likelihood(design, 1, 1)))

    def objective(theta: Floats) -> float:
        phi, psi, c, log_scale, log_df = theta
        u = z[1:] - phi * z[:-1]
        return -stats.t.logpdf(u[:-1] - psi * u[1:], np.exp(log_df), c, np.exp(log_scale)).mean()

    def generic() -> Floats:
        return min((optimize.minimize(objective, start) for start in first_guesses), key=lambda r: r.fun).x

    model = fit_mar(y).model
    np.testing.assert_allclose(generic()[:2], model.phi + model.psi, atol=1e-3)
    ours, theirs = best_of(lambda: fit_mar(y), 20), best_of(generic, 5)
    baseline = "scipy.optimize.minimize on scipy.stats.t, same starts"
    return Comparison("MAR(1,1) fit, with standard errors", f"{len(y):,} months", ours, baseline, theirs, 5)
