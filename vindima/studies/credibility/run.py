"""The study, as a result: its metrics, tables, figures and summary."""

from dataclasses import asdict

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.estimators.mar import OrderSelection
from vindima.studies.contract import Result
from vindima.studies.credibility import figures, summary
from vindima.studies.credibility.findings import Findings, findings
from vindima.studies.credibility.ledger import entries, ledger
from vindima.studies.credibility.marx import Estimate
from vindima.studies.credibility.outlook import outlook
from vindima.studies.credibility.spec import CredibilitySpec
from vindima.studies.credibility.warnings import warnings

HEADLINES = {
    **{
        f"probability_{h}m": f"Probability of being inside the band {h} month{'s' * (h > 1)} ahead"
        for h in (1, 3, 6, 12)
    },
    "probability_breach": "Probability of missing the target under the rule, within the horizon",
    "probability_december_outside": "Probability that December ends outside the band",
}


def compute(spec: CredibilitySpec, snapshot: Snapshot) -> Result:
    found = findings(spec, snapshot)
    now = found.now
    parameters = {
        "origin": now.origin.month,
        "observations": now.sample.height,
        "method": now.forecast.method,
    }
    return Result(
        summary=summary.paragraphs(found, snapshot),
        metrics=_metrics(found),
        tables={
            name: table for name, table in _tables(found).items() if table.height or name == "probabilities"
        },
        figures=figures.charts(found),
        parameters=parameters | ({"best_model": found.best.model} if found.best else {}),
        warnings=warnings(found),
    )


def headlines(spec: CredibilitySpec, snapshot: Snapshot) -> dict[str, float]:
    return outlook(spec, snapshot).metrics()


def _metrics(found: Findings) -> dict[str, float]:
    metrics = found.now.metrics()
    if isinstance(selection := found.selection, OrderSelection):
        model = selection.best.model
        metrics |= {"selected_r": len(model.phi), "selected_s": len(model.psi)}
        metrics["normality_p_value"] = selection.causal.normality.p_value
    metrics |= {f"best_probability_{h}m": probability for h, probability in found.best_inside.items()}
    if (breach := found.best_breach) is not None:
        metrics["best_probability_breach"] = breach
    if found.card:
        metrics |= found.card.metrics()
    if found.past and (marx := found.past.marx):
        metrics |= {f"marx_{name}": value for name, value in marx.fit.parameters.items()}
        metrics["marx_loglik"] = marx.fit.loglik
    return metrics


def _tables(found: Findings) -> dict[str, pl.DataFrame]:
    now = found.now
    by_method = ledger(entry for forecast in found.by_method for entry in entries(now.origin, forecast, {}))
    tables = {
        "probabilities": found.ledger.drop_nulls("probability").select(
            "origin", "horizon", "model", "method", "lower", "upper", "probability"
        ),
        "quantiles": now.quantiles(),
        "rule": found.breaches,
        "methods": by_method.select("method", "horizon", "probability", "median", "effective_draws"),
        "estimates": now.fit.tidy(),
        "diagnostics": pl.DataFrame([asdict(test) for test in now.fit.diagnostics().values()]),
        "components": _components(found),
    }
    if isinstance(found.selection, OrderSelection):
        fits = [(r, s, fit.loglik) for (r, s), fit in found.selection.fits.items()]
        tables["orders"] = pl.DataFrame(fits, schema=["r", "s", "loglik"], orient="row")
    if found.past and found.card:
        tables |= {
            "forecasts": found.ledger,
            "scorecard": found.card.scores,
            "calibration": found.card.calibration,
            "pool_weights": found.past.weights,
            "recursive_estimates": found.past.estimates,
            "indices": found.past.indices,
        }
        tables |= _marx_tables(found.past.marx) if found.past.marx else {}
    return tables


def _components(found: Findings) -> pl.DataFrame:
    """Inflation and its band, with the noncausal u, the causal v and the residuals."""
    fit, y = found.now.fit, found.now.origin.inflation
    before, after = [None] * found.spec.r, [None] * found.spec.s
    return found.now.sample.drop("day").with_columns(
        u=pl.Series([*before, *fit.model.noncausal(y).tolist()]),
        v=pl.Series([*fit.model.causal(y).tolist(), *after]),
        residual=pl.Series([*before, *fit.residuals.tolist(), *after]),
    )


def _marx_tables(marx: Estimate) -> dict[str, pl.DataFrame]:
    regression = marx.ardl.regression
    shifts = [f"shift_{k}" for k, _ in enumerate(marx.fit.model.shifts, 1)]
    search = [(*candidate, fit.loglik) for candidate, fit in marx.search.fits.items()]
    return {
        "marx_estimates": marx.fit.tidy(),
        "marx_shifts": pl.DataFrame(search, schema=[*shifts, "loglik"], orient="row")
        .sort("loglik")
        .reverse(),
        "ardl": pl.DataFrame(
            {
                "term": marx.ardl.terms,
                "estimate": regression.coefficients,
                "standard_error": regression.standard_errors("hc0"),
            }
        ),
    }
