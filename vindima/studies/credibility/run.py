"""Fit the MAR(1,1), forecast, and say what it means."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from vindima.data.periods import add_months
from vindima.data.snapshot import Snapshot
from vindima.data.variables import panel
from vindima.estimators.mar import MarFit, exact_forecast, fit_mar
from vindima.studies.contract import Result
from vindima.studies.credibility import figures
from vindima.studies.credibility.spec import CredibilitySpec

HEADLINES = {
    f"probability_{h}m": f"Probability of being inside the band {h} month{'s' * (h > 1)} ahead"
    for h in (1, 3, 6, 12)
}
LEVELS = (0.05, 0.15, 0.25, 0.5, 0.75, 0.85, 0.95)


@dataclass(frozen=True)
class _Outlook:
    history: pl.DataFrame
    fit: MarFit
    forecasts: pl.DataFrame

    @property
    def origin(self) -> date:
        return self.history["date"][-1]


def compute(spec: CredibilitySpec, snapshot: Snapshot) -> Result:
    outlook = _outlook(spec, snapshot)
    forecasts = outlook.forecasts
    probabilities = forecasts.drop_nulls("probability").select(
        origin=pl.lit(outlook.origin),
        horizon="horizon",
        model=pl.lit("mar"),
        method=pl.lit("exact"),
        lower="lower",
        upper="upper",
        probability="probability",
    )
    return Result(
        summary=_summary(spec, outlook),
        metrics=_metrics(outlook),
        tables={"probabilities": probabilities, "quantiles": forecasts.drop("lower", "upper", "probability")},
        figures={"fan": figures.fan(spec, snapshot, outlook.history, forecasts)},
        parameters={"origin": outlook.origin, "observations": outlook.history.height},
        warnings=_warnings(spec, outlook),
    )


def headlines(spec: CredibilitySpec, snapshot: Snapshot) -> dict[str, float]:
    return _metrics(_outlook(spec, snapshot))


def _outlook(spec: CredibilitySpec, snapshot: Snapshot) -> _Outlook:
    history = panel(snapshot, {"inflation": spec.inflation}, spec.start, spec.end).frame
    y = history["inflation"].to_numpy()
    fit = fit_mar(y)
    rows = []
    for horizon in range(1, spec.horizon + 1):
        month = add_months(history["date"][-1], horizon)
        forecast, band = exact_forecast(fit.model, y, horizon), snapshot.band(month.year)
        row: dict[str, object] = {
            "horizon": horizon,
            "date": month,
            "lower": None,
            "upper": None,
            "probability": None,
        }
        if band:
            row |= {
                "lower": band.lower,
                "upper": band.upper,
                "probability": forecast.probability(band.lower, band.upper),
            }
        rows.append(
            row | {f"q{100 * p:02.0f}": q for p, q in zip(LEVELS, forecast.quantiles(LEVELS), strict=True)}
        )
    return _Outlook(history, fit, pl.DataFrame(rows))


def _metrics(outlook: _Outlook) -> dict[str, float]:
    model = outlook.fit.model
    inside = outlook.forecasts.select("horizon", "probability").drop_nulls()
    return {
        "phi_1": model.phi[0],
        "psi_1": model.psi[0],
        "intercept": model.intercept,
        "scale": model.scale,
        "df": model.df,
        "loglik": outlook.fit.loglik,
    } | {f"probability_{horizon}m": probability for horizon, probability in inside.iter_rows()}


def _summary(spec: CredibilitySpec, outlook: _Outlook) -> list[str]:
    model, last = outlook.fit.model, outlook.forecasts.row(-1, named=True)
    shown = outlook.forecasts.drop_nulls("probability").filter(pl.col("horizon").is_in([1, 3, 6, 12]))
    chances = ", ".join(
        f"{row['probability']:.0%} in {row['date']:%Y-%m}" for row in shown.iter_rows(named=True)
    )
    return [
        f"{spec.inflation.label} was {outlook.history['inflation'][-1]:.2f}% in {outlook.origin:%Y-%m}."
        + (f" The probability that it is inside the target band is {chances}." if chances else ""),
        f"The median forecast for {last['date']:%Y-%m} is {last['q50']:.1f}%, "
        f"with nine chances in ten of {last['q05']:.1f}% to {last['q95']:.1f}%.",
        f"The model is a MAR(1,1) fitted to {outlook.history.height} months from {outlook.history['date'][0]:%Y-%m}: "
        f"lag {model.phi[0]:.3f}, lead {model.psi[0]:.3f}, Student-t errors with {model.df:.2f} degrees of freedom.",
    ]


def _warnings(spec: CredibilitySpec, outlook: _Outlook) -> list[str]:
    warnings = []
    if spec.end and outlook.origin < spec.end:
        warnings.append(
            f"The data ends in {outlook.origin:%Y-%m}, before the spec's end of {spec.end:%Y-%m}."
        )
    if unset := outlook.forecasts.filter(pl.col("probability").is_null())["date"].to_list():
        warnings.append(
            f"No band had been set for {unset[0]:%Y-%m}, so {len(unset)} horizons have no probability."
        )
    if not outlook.fit.converged:
        warnings.append("The optimiser did not converge, so the estimates may be off.")
    return warnings
