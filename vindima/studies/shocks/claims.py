"""Reference figures beside ours. The slides plot their estimates and print none."""

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.studies.contract import Claim, Result
from vindima.studies.shocks import run
from vindima.studies.shocks.simulation import PERSISTENCE
from vindima.studies.shocks.spec import PRESETS, ShocksSpec

REFERENCE = "Independent implementation"

PROJECTIONS = {
    "fed_funds": {0: (0.7447, 0.1236), 2: (2.2394, 0.2837), 12: (0.7312, 0.3630), 24: (0.0113, 0.2706)},
    "unemployment": {0: (-0.0540, 0.0363), 2: (-0.1047, 0.0512), 12: (0.2093, 0.1001), 24: (0.4074, 0.1380)},
    "production": {0: (0.2739, 0.1347), 2: (0.6464, 0.2465), 12: (-1.1065, 0.5279), 24: (-1.8497, 0.5860)},
    "prices": {0: (0.0633, 0.0334), 2: (0.1888, 0.0636), 12: (0.4614, 0.1684), 24: (0.3616, 0.3020)},
}
"""By outcome and horizon: the effect of a Romer and Romer shock, and its standard error."""

INSTRUMENTED = {
    "one_year_yield": {0: 1.0, 6: 1.133, 12: 0.803, 24: -0.801},
    "production": {0: 0.248, 6: -3.769, 12: -6.712, 24: -9.569},
    "bond_premium": {0: 0.676, 6: 1.318, 12: 0.848, 24: 0.952},
}


def claims(result: Result, snapshot: Snapshot) -> list[Claim]:
    return [*_projections(result), *_instrumented(snapshot), *_kernel(result), *_simulated(result)]


def _projections(result: Result) -> list[Claim]:
    return [
        Claim(
            f"Projection of {outcome} at {h} months{suffix}",
            REFERENCE,
            value,
            _row(result, "lp", outcome, h)[column].item(),
            tolerance=0.001,
        )
        for outcome, horizons in PROJECTIONS.items()
        for h, values in horizons.items()
        for value, column, suffix in zip(values, ("effect", "se"), ("", ", standard error"), strict=True)
    ]


def _instrumented(snapshot: Snapshot) -> list[Claim]:
    # Point estimates alone are compared, so the fewest draws will do.
    result = run.compute(ShocksSpec.model_validate({**PRESETS["lp_iv"].settings, "draws": 20}), snapshot)
    return [
        Claim("LP-IV first-stage F", REFERENCE, 23.79, result.metrics["first_stage_f"], tolerance=0.005),
        *(
            Claim(
                f"LP-IV of {outcome} at {h} months",
                REFERENCE,
                value,
                _row(result, "lp_iv", outcome, h)["effect"].item(),
                tolerance=0.001,
            )
            for outcome, horizons in INSTRUMENTED.items()
            for h, value in horizons.items()
        ),
    ]


def _kernel(result: Result) -> list[Claim]:
    up, down = result.tables["overlap"].filter(outcome="prices")["mean_weight"]
    raw, normalised = (
        _row(result, f"kernel_{form}", "prices", 24)["effect"].item() for form in ("proxy", "normalised")
    )
    return [
        Claim(
            "Excess kurtosis of the shocks", REFERENCE, 37, result.metrics["excess_kurtosis"], tolerance=0.5
        ),
        Claim("Mean weight in the window 0.1 ± 0.1", REFERENCE, 1.17, up, tolerance=0.005),
        Claim(
            "Mean weight in the window −0.1 ± 0.1",
            REFERENCE,
            1.71,
            down,
            reason="We fit the normal law by maximum likelihood, as the slides say. "
            "Dividing its variance by n − 1 gives the reference figure.",
        ),
        Claim(
            "Kernel estimate of prices at 24 months, normalised", REFERENCE, 0.11, normalised, tolerance=0.005
        ),
        Claim("Kernel estimate of prices at 24 months, as published", REFERENCE, -4.3, raw, tolerance=0.05),
    ]


def _simulated(result: Result) -> list[Claim]:
    """With additive effects and true shocks, the estimands all equal the causal coefficient."""
    rows = result.tables["simulated_estimands"].filter(process="additive_shocks", horizon=2)
    # The impulse response is a difference of two means of 20,000 paths, with a standard error of 0.014.
    tolerances = {
        "impulse_effect": 1e-9,
        "weighted_effect": 1e-9,
        "response_function": 1e-9,
        "impulse_response": 0.05,
    }
    return [
        Claim(
            f"Simulated additive series: {name.replace('_', ' ')} at lag 2",
            "Slides, theorem on shocks and causal effects",
            PERSISTENCE**2,
            rows.filter(estimand=name)["effect"].item(),
            tolerance=tolerance,
        )
        for name, tolerance in tolerances.items()
    ]


def _row(result: Result, method: str, outcome: str, horizon: int) -> pl.DataFrame:
    return result.tables["responses"].filter(method=method, outcome=outcome, horizon=horizon)
