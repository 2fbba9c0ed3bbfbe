"""Local projections against a statsmodels loop, and the GAM against R's mgcv, on simulated data."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import statsmodels.api as sm

from benchmarks.harness import Comparison, best_of
from vindima.estimators.arrays import Floats
from vindima.estimators.causal import nonlinear_system
from vindima.estimators.gam import fit_gam
from vindima.estimators.projections import lag_columns, leads, project

HORIZONS, REGRESSORS, GAM_HORIZONS = 37, 33, 4

# Prints each fit's seconds, without R's start-up, and its mean squared residual.
MGCV = """
if (!requireNamespace("mgcv", quietly = TRUE)) quit()
rows <- read.csv("rows.csv", header = FALSE)
for (column in 4:ncol(rows)) {
  rows$y <- rows[[column]]
  seconds <- system.time(fit <- mgcv::gam(y ~ s(V1, V2, V3, k = 200), data = rows))[["elapsed"]]
  cat(seconds, mean((rows$y - fitted(fit))^2), "\\n")
}
"""


def run(scale: int) -> list[Comparison]:
    return [_projections(150 * scale), *_gam(1000 * scale)]


def _projections(rows: int) -> Comparison:
    """Every horizon has rows of its own, and h + 1 Newey–West lags."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, REGRESSORS))
    y = leads(x.sum(axis=1) + rng.normal(size=rows), HORIZONS - 1)

    def ours() -> Floats:
        fit = project(y, x[:, 0], x[:, 1:])
        return np.column_stack([fit.effect, fit.se])

    def loop() -> Floats:
        design = sm.add_constant(x)
        fits = (
            sm.OLS(y[: rows - h, h], design[: rows - h]).fit(cov_type="HAC", cov_kwds={"maxlags": h + 1})
            for h in range(HORIZONS)
        )
        return np.array([(fit.params[1], fit.bse[1]) for fit in fits])

    np.testing.assert_allclose(ours(), loop(), rtol=1e-8)
    size = f"{HORIZONS} horizons, {REGRESSORS} regressors, {rows:,} rows"
    return Comparison("Local projections", size, best_of(ours, 30), "statsmodels loop", best_of(loop, 10), 10)


def _gam(rows: int) -> list[Comparison]:
    data = nonlinear_system().simulate(rows + GAM_HORIZONS)
    x = np.column_stack([data["x"], lag_columns(data["y"], 1), data["z"]])[1 : rows + 1]
    y = leads(data["y"], GAM_HORIZONS - 1)[1 : rows + 1]
    theirs = _mgcv(np.hstack([x, y]))
    if not len(theirs):
        return []
    # Past 2,000 rows the two choose different knots at random.
    np.testing.assert_allclose((fit_gam(y, x).residuals ** 2).mean(axis=0), theirs[:, 1], rtol=0.01)
    size = f"{rows:,} rows, 200 basis functions"
    one, shared = best_of(lambda: fit_gam(y[:, 0], x), 2), best_of(lambda: fit_gam(y, x), 2)
    return [
        Comparison("Thin-plate GAM", size, one, "R's mgcv", theirs[:, 0].min(), 1),
        Comparison(
            f"Thin-plate GAM, {GAM_HORIZONS} horizons", size, shared, "R's mgcv", theirs[:, 0].sum(), 1
        ),
    ]


def _mgcv(table: Floats) -> Floats:
    """Seconds and mean squared residual for each outcome. Empty if R or mgcv is not installed."""
    if (program := shutil.which("Rscript")) is None:
        return np.empty((0, 2))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "rows.csv", table, delimiter=",")
        (Path(folder) / "fit.R").write_text(MGCV, encoding="utf-8")
        printed = subprocess.run([program, "fit.R"], cwd=folder, capture_output=True, check=True).stdout
    return np.array(printed.decode().split(), dtype=np.float64).reshape(-1, 2)
