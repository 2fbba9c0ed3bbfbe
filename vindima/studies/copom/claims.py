"""The paper's and the reference's figures beside ours."""

import numpy as np
import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.estimators.causal.systems import KERNEL
from vindima.studies.contract import Claim, Result
from vindima.studies.copom.published import PAPER, REFERENCE

_REFERENCE = "Independent implementation"
_QUOTED = {
    "output_gap": ("Output gap, trough", "output_gap_trough"),
    "selic_3m": ("Selic's 3-month change after a month", "selic_3m_1m"),
    "inflation": ("Inflation, trough", "inflation_trough"),
}
_FEWER_CONTROLS = (
    "The paper has all 25 regressors and its own vintages. With fewer, the figure is fragile: "
    "five more meetings in early 2003 shrink it by about a third."
)
_LINEAR_TRUTH = (0.5, -0.04, 0.0382, 0.03124, 0.03011, 0.02881, 0.02645)


def claims(result: Result, snapshot: Snapshot) -> list[Claim]:
    return [*_reference(result), *_paper(result), *_simulations(result.tables["simulations"])]


def _reference(result: Result) -> list[Claim]:
    metrics, dollar = result.metrics, REFERENCE["real_exchange_rate"]
    at_its_trough = result.tables["responses"].filter(
        outcome="real_exchange_rate", horizon=int(dollar.months)
    )
    return [
        Claim("Meetings", _REFERENCE, 135, metrics["meetings"], 0),
        *(
            Claim(label, _REFERENCE, REFERENCE[name].effect, metrics[key], 0.05)
            for name, (label, key) in _QUOTED.items()
        ),
        Claim("Output gap, months to the trough", _REFERENCE, 10, metrics["output_gap_trough_horizon"], 0),
        Claim("Inflation, months to the trough", _REFERENCE, 18, metrics["inflation_trough_horizon"], 0),
        Claim("Real dollar after 21 months", _REFERENCE, dollar.effect, at_its_trough["effect"].item(), 0.05),
    ]


def _paper(result: Result) -> list[Claim]:
    metrics, source = result.metrics, "Paper, Section 6.2"
    vif = result.tables["diagnostics"].filter(test="vif")["statistic"]
    return [
        Claim("Output gap, trough", source, PAPER["output_gap"].effect, metrics["output_gap_trough"], 0.05),
        Claim(_QUOTED["selic_3m"][0], source, PAPER["selic_3m"].effect, metrics["selic_3m_1m"], 0.05),
        Claim(
            "The same without the decision's lags",
            source,
            0.40,
            metrics["no_decision_lags_selic_3m_1m"],
            reason="The paper gives a rough figure, and has regressors that this sample lacks.",
        ),
        Claim(
            "Inflation, trough",
            source,
            PAPER["inflation"].effect,
            metrics["inflation_trough"],
            reason=_FEWER_CONTROLS,
        ),
        Claim(
            "Real dollar, trough",
            source,
            PAPER["real_exchange_rate"].effect,
            metrics["real_exchange_rate_trough"],
            reason=f"{_FEWER_CONTROLS} Ours is a log change, and its lowest point is at the last horizon.",
        ),
        Claim(
            "Variance inflation factor of the decision",
            "Paper, Appendix A.7",
            7.5,
            float(np.median(vif)),
            reason="It depends on the controls and the meetings, which both differ.",
        ),
    ]


def _simulations(table: pl.DataFrame) -> list[Claim]:
    def mean(experiment: str, estimator: str, h: int) -> float:
        return table.filter(experiment=experiment, estimator=estimator, horizon=h)["mean"].item()

    peak, after = KERNEL[4] - KERNEL[0], -KERNEL[0]
    rows = [
        *(
            (f"(3.1): true response at {h}", truth, mean("linear", "truth", h), 1e-5)
            for h, truth in enumerate(_LINEAR_TRUTH)
        ),
        ("(3.1): linear estimate at 0", 0.5, mean("linear", "linear", 0), 0.01),
        ("(4.2): true EGCIRF at 0", -1.03, mean("nonlinear", "truth", 0), 0.03),
        ("(4.2): true ECGI at 0", 1.49, mean("against_nothing", "truth", 0), 0.05),
        ("(4.2): GAM estimate of the ECGI", 1.49, mean("against_nothing", "gam", 0), 0.1),
        ("(5.9): true plan response at 4", peak, mean("rule_plan", "truth", 4), 1e-9),
        ("(5.9): estimated plan response at 4", peak, mean("rule_plan", "plan", 4), 0.02),
        ("(5.9): estimated plan response at 12", after, mean("rule_plan", "plan", 12), 0.03),
    ]
    return [
        *(
            Claim(f"Simulated {name}", "The paper's equations", true, ours, within)
            for name, true, ours, within in rows
        ),
        Claim(
            "Simulated (4.2): GAM estimate of the EGCIRF",
            "The paper's equations",
            -1.03,
            mean("nonlinear", "gam", 0),
            reason="Smoothing leaves a small bias, and a mean over twenty samples has an error of its own.",
        ),
        Claim(
            "Simulated (4.2): biased linear estimate of the EGCIRF",
            "Paper, Table 1",
            -0.496,
            mean("nonlinear", "linear", 0),
            reason="The paper's is one sample, with a standard error of 0.07. Ours is the mean of many.",
        ),
    ]
