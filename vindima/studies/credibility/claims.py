"""The paper's figures, and an independent implementation's, beside ours."""

from collections.abc import Iterator
from datetime import date
from importlib.resources import files

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.estimators.mar import Mar, exact_forecast, fit_mar, select_orders
from vindima.studies.contract import Claim, Result
from vindima.studies.credibility import panel
from vindima.studies.credibility.findings import findings
from vindima.studies.credibility.spec import CredibilitySpec

REFERENCE = "Independent implementation"
_SHORTER_SAMPLE = "The public production series makes our sample start in 2003-01, not 1997-01."


def claims(result: Result, snapshot: Snapshot) -> list[Claim]:
    sample = panel.sample(CredibilitySpec(), snapshot)
    return [
        *_fits(result, sample),
        *_probabilities(result, sample),
        *_table_1(result),
        *_marx(result),
        *_scores(snapshot),
    ]


def _up_to(sample: pl.DataFrame, year: int, month: int) -> pl.Series:
    return sample.filter(pl.col("date") <= date(year, month, 1))["inflation"]


def _fits(result: Result, sample: pl.DataFrame) -> Iterator[Claim]:
    ours, source = result.metrics, "Paper, equation (1)"
    whole, first = (fit_mar(_up_to(sample, *end)).parameters for end in ((2020, 10), (2005, 4)))
    mean = float(_up_to(sample, 2020, 10).to_numpy().mean())
    yield Claim("Mean inflation, 1997-01 to 2020-10", "Paper, section 1", 6.07, mean, tolerance=0.005)
    yield Claim("Lag coefficient", source, 0.58, ours["phi_1"], tolerance=0.005)
    yield Claim("Lead coefficient", source, 0.94, ours["psi_1"], tolerance=0.005)
    later = "The paper's figure is that of the sample to 2020-10, in the next row."
    yield Claim("Degrees of freedom", source, 3.25, ours["df"], reason=later)
    yield Claim("Degrees of freedom, to 2020-10", source, 3.25, whole["df"], tolerance=0.005)
    errors = dict(result.tables["estimates"]["parameter", "standard_error"].rows())
    hessian = (
        "Ours invert the observed information; the paper uses the formula of Hecq, Lieb and Telg (2016)."
    )
    yield Claim("Standard error of the lag", source, 0.035, errors["phi_1"], reason=hessian)
    yield Claim("Standard error of the lead", source, 0.016, errors["psi_1"], reason=hessian)
    yield Claim("Lag coefficient, to 2005-04", "Paper, section 2.2", 0.62, first["phi_1"], tolerance=0.005)

    y = _up_to(sample, 2020, 1).to_numpy()
    chosen = sum(select_orders(y[:n]).best.model.name == "MAR(1,1)" for n in range(100, len(y) + 1))
    yield Claim("Expanding samples that select a MAR(1,1)", "Paper, section 2.2", 178, chosen, tolerance=0)

    values = {"phi_1": 0.58269, "psi_1": 0.94007, "intercept": 0.13767, "scale": 0.26135}
    for name, value in (values | {"df": 3.1266, "loglik": -114.5736}).items():
        yield Claim(f"MAR(1,1) to 2020-01: {name}", REFERENCE, value, ours[name], tolerance=1e-4)


def _probabilities(result: Result, sample: pl.DataFrame) -> Iterator[Claim]:
    for h, value in ((1, 0.99527), (3, 0.88860), (6, 0.67005)):
        ours = result.metrics[f"probability_{h}m"]
        yield Claim(f"Exact probability from 2020-01, horizon {h}", REFERENCE, value, ours, tolerance=1e-4)
    fixed = Mar((0.58,), (0.94,), 0.14, 0.26, 3.25)
    for h, value in ((1, 0.977857), (3, 0.859860), (6, 0.672608), (12, 0.510723)):
        ours = exact_forecast(fixed, [6.0, 5.5], h).probability(3, 6)
        yield Claim(
            f"Exact probability at fixed parameters, horizon {h}", REFERENCE, value, ours, tolerance=1e-5
        )
    y = _up_to(sample, 2002, 12)
    ours = exact_forecast(fit_mar(y).model, y, 6).probability(1.5, 6.5)
    yield Claim(
        "Exact probability in the surge of 2002-12, horizon 6", REFERENCE, 0.101, ours, tolerance=5e-4
    )


def _table_1(result: Result) -> Iterator[Claim]:
    """Each row's worst cell: if that one is within the tolerance, all 39 are."""
    paper = pl.read_csv((files(__package__) / "table_1.csv").read_bytes(), comment_prefix="#")
    ours = (
        result.tables["probabilities"].filter(model="mar").with_columns(pl.col("origin").dt.strftime("%Y-%m"))
    )
    for column, method in (("lls", "exact"), ("sir", "sir")):
        for h in (1, 3, 6):
            cells = paper.select("origin", published=f"{column}_{h}").join(
                ours.filter(method=method, horizon=h), on="origin"
            )
            worst = cells.sort((pl.col("published") - pl.col("probability")).abs()).row(-1, named=True)
            name = (
                f"{column.upper()} by {method}, horizon {h}: worst of {cells.height} cells, {worst['origin']}"
            )
            yield Claim(name, "Paper, Table 1", worst["published"], worst["probability"], tolerance=0.05)


def _marx(result: Result) -> Iterator[Claim]:
    if "marx_shifts" not in result.tables:
        return
    for name, label, published, reference in (
        ("phi_1", "lag", 0.50, 0.535),
        ("psi_1", "lead", 0.97, 0.957),
        ("intercept", "intercept", 0.14, 0.135),
        ("beta_1", "production", -1.64, -1.114),
        ("beta_2", "exchange rate", -0.53, -0.292),
        ("beta_3", "Selic", -0.04, 0.023),
        ("df", "degrees of freedom", 3.39, 3.075),
    ):
        ours = result.metrics[f"marx_{name}"]
        yield Claim(f"MARX: {label}", "Paper, equation (18)", published, ours, reason=_SHORTER_SAMPLE)
        yield Claim(f"MARX from 2003-01: {label}", REFERENCE, reference, ours, tolerance=0.001)
    leads = sum(shift == 1 for shift in result.tables["marx_shifts"].drop("loglik").row(0))
    yield Claim(
        "MARX: regressors that the search leads", "Paper, section 5.3", 3, leads, reason=_SHORTER_SAMPLE
    )


def _scores(snapshot: Snapshot) -> Iterator[Claim]:
    changes = {"end": "2026-06", "horizon": 6, "first_estimate": "2007-01", "marx": {"regressors": []}}
    no_surveys = {"surveys": {"next_12_months": "", "monthly": ""}}
    made = findings(CredibilitySpec.model_validate(changes | no_surveys), snapshot).ledger
    scored = made.filter(pl.col("origin") <= date(2025, 12, 1))
    for model, label, values in (
        ("mar", "MAR", (0.067, 0.144, 0.205)),
        ("ar", "Gaussian AR(2)", (0.072, 0.155, 0.216)),
        ("base_effect", "base-effect model", (0.060, 0.127, 0.194)),
    ):
        for h, value in zip((1, 3, 6), values, strict=True):
            ours = scored.filter(model=model, horizon=h).select(pl.mean("brier")).item()
            # Rounding, and for the base-effect model the noise of two different sets of draws.
            tolerance = 0.002 if model == "base_effect" else 0.001
            yield Claim(
                f"Brier score from 2007-01 to 2025-12, {label}, horizon {h}",
                REFERENCE,
                value,
                ours,
                tolerance,
            )
