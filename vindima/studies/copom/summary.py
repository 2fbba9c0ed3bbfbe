"""What the copom study found, in sentences."""

import numpy as np
import polars as pl

from vindima.studies.copom import published
from vindima.studies.copom.estimates import SPARE_ROWS, Response
from vindima.studies.copom.findings import Findings
from vindima.text import counted, listed

_HIGH_VIF = 10
_PUZZLE = " Such a price puzzle usually means that the Copom foresaw inflation that the controls miss."
_NAMES = {"output_gap": "the output gap", "inflation": "inflation", "real_exchange_rate": "the real dollar"}


def paragraphs(findings: Findings) -> list[str]:
    parts = (
        _main,
        _beside_the_paper,
        _data,
        _dropped,
        _identification,
        _robustness,
        _plan,
        _diagnostics,
        _simulations,
    )
    return [text for part in parts if (text := part(findings))]


def warnings(findings: Findings) -> list[str]:
    found = [
        f"{item.outcome.name} stops at {counted(len(item.effect) - 1, 'month')}: "
        f"horizon {len(item.effect)} has too few rows, under {SPARE_ROWS} more meetings than coefficients."
        for item in findings.responses
        if len(item.effect) <= findings.spec.horizon
    ]
    found += [
        f"The robustness run {v.name} was not made. {v.failure}" for v in findings.variants if v.failure
    ]
    found += [
        f"{_NAMES[row['outcome']].capitalize()} moves by {_signed(row['effect'])} on the meeting day, "
        "before the decision can act: the controls may miss something that the Copom knew."
        for row in findings.tables["responses"]
        .filter(pl.col("horizon") == 0, pl.col("lower") * pl.col("upper") > 1e-12)
        .iter_rows(named=True)
        if row["outcome"] in _NAMES
    ]
    if findings.plan_failure:
        found.append(f"The plan was not estimated. {findings.plan_failure}")
    return found + [f"The warehouse has no {series}, so it was not added." for series in findings.absent]


def _main(findings: Findings) -> str:
    gap, _, inflation, dollar, *extras = findings.responses
    text = (
        f"At its lowest, the effect of a Selic rise of {findings.rise} is {_at(gap, '%')} on the output gap, "
        f"{_at(inflation, ' points')} on 12-month inflation, and {_at(dollar, '%')} on the real price of the "
        f"dollar. This rests on {findings.sample}. "
    )
    text += "".join(f"The largest effect on {item.outcome.label} is {_at(item, '')}. " for item in extras)
    if findings.spec.estimator != "ols":
        return f"{text}The controls were shrunk by {findings.spec.estimator}."
    clear = []
    for name, words in _NAMES.items():
        rows = findings.rows("responses", name).slice(1).sort("effect")
        falls = rows.filter(pl.col("simultaneous_upper") < 0).head(1)
        rises = rows.filter(pl.col("simultaneous_lower") > 0).tail(1)
        clear += [
            f"a {'rise' if effect > 0 else 'fall'} in {words} ({_signed(effect)} after {counted(h, 'month')})"
            for h, effect in pl.concat([falls, rises]).sort("horizon").select("horizon", "effect").iter_rows()
        ]
    puzzle = (findings.rows("responses", "inflation").slice(1)["simultaneous_lower"] > 0).any()
    return (
        f"{text}With {findings.spec.level:.0%} bands that cover all horizons at once, what stands out from "
        f"zero is {listed(clear) or 'none of the three'}."
    ) + _PUZZLE * puzzle


def _beside_the_paper(findings: Findings) -> str:
    scale = findings.spec.size / published.SIZE
    gap, selic, inflation, dollar = (
        f"{_signed(scale * theirs.effect)} at month {theirs.months} (here "
        f"{_signed(item.effect[item.key_horizon])} at {item.key_horizon})"
        for item, theirs in zip(findings.responses, published.PAPER.values(), strict=False)
    )
    return (
        f"For the same rise in Brazil from 2003 to 2019, the paper has the gap {gap}, "
        f"inflation {inflation}, the real dollar {dollar}, and Selic's 3-month change {selic}."
    )


def _data(findings: Findings) -> str:
    spec = findings.spec
    if spec.interpolation == "real_time":
        text = (
            "Each meeting's controls use only what had been published by that day, and its output gap is "
            "filtered from that day's data alone. Where publication dates are estimated, the figures are "
            "those of the first download, later revisions included."
        )
    else:
        text = (
            "As in the paper, the controls are interpolated towards the next report or release and the gap "
            "is two-sided, so they hold some of what came after each decision."
        )
    if findings.scenario_change:
        text += (
            f" The reports changed scenario on {findings.scenario_change}. From then on "
            f"{spec.sources.successor} stands for both {spec.sources.reference} and {spec.sources.market}, "
            "with no adjustment of level."
        )
    return text


def _dropped(findings: Findings) -> str:
    panel, by_reason = findings.panel, dict[str, list[str]]()
    for name, reason in panel.dropped.items():
        by_reason.setdefault(reason, []).append(name)
    if not by_reason:
        return f"All {len(panel.controls)} controls were used."
    reasons = "; ".join(f"{listed(names)} ({reason})" for reason, names in by_reason.items())
    return f"{len(panel.controls)} controls were used. Dropped: {reasons}. regressors.csv describes each."


def _identification(findings: Findings) -> str:
    surprises = findings.tables["surprises"]
    surprise, decision = surprises["surprise"].to_numpy(), surprises["S"].to_numpy()
    text = (
        f"The controls predict {1 - surprise.var() / decision.var():.0%} of the variance of the decisions. "
        f"The effects come from the rest, surprises of typically {100 * surprise.std():.0f} basis points, of "
        f"whose variance five meetings hold {surprises['share'].top_k(5).sum():.0%}. They are causal only "
        "if nothing else that moved the Copom also moved the outcomes."
    )
    if "influence" not in findings.tables:
        return text
    strongest = (
        (
            name,
            findings.rows("influence", name)
            .sort(pl.col("influence").abs(), nulls_last=False)
            .row(-1, named=True),
        )
        for name in _NAMES
    )
    moves = (
        f"{_NAMES[name]} to {_signed(row['effect_without'])} ({row['meeting']})" for name, row in strongest
    )
    return f"{text} Leaving out the one most influential meeting takes {listed(moves)}."


def _robustness(findings: Findings) -> str:
    made = [variant for variant in findings.variants if variant.responses]
    if not made:
        return ""
    ranges = []
    for position, response in enumerate(findings.responses):
        if response.outcome.name in _NAMES:
            troughs = {v.name: (item := v.responses[position]).effect[item.key_horizon] for v in made}
            low, high = min(troughs, key=troughs.__getitem__), max(troughs, key=troughs.__getitem__)
            ranges.append(
                f"{_signed(troughs[low])} ({low}) to {_signed(troughs[high])} ({high}) for "
                f"{_NAMES[response.outcome.name]}"
            )
    text = f"Across {len(made)} robustness runs the troughs range from {listed(ranges)}."
    for variant in made:
        if variant.name == "no_decision_lags":
            text += (
                f" Without the lags of the decision, Selic's change after a month is "
                f"{_signed(variant.responses[1].effect[1])}; the paper has +0.40 for 25 basis points."
            )
        if variant.name in ("wide", "additions") and variant.panel:
            lacking = [name for name in variant.panel.dropped if name not in findings.panel.dropped]
            text += f" The run {variant.name} had to drop {listed(lacking)}." if lacking else ""
    return text


def _plan(findings: Findings) -> str:
    if "plan" not in findings.tables:
        return ""
    effects = []
    for name, words in _NAMES.items():
        row = findings.rows("plan", name).slice(1).sort(pl.col("effect").abs()).row(-1, named=True)
        effects.append(
            f"{_signed(row['effect'])} on {words} after {counted(row['horizon'], 'month')} "
            f"({_signed(row['lower'])} to {_signed(row['upper'])})"
        )
    return (
        f"The plan {findings.plan} at successive meetings, against holding at each, has its largest effects "
        f"of {listed(effects)}, with {findings.spec.level:.0%} bootstrap intervals."
    )


def _diagnostics(findings: Findings) -> str:
    if "diagnostics" not in findings.tables:
        return ""
    tests = findings.tables["diagnostics"]

    def rejected(test: str) -> str:
        p_values = tests.filter(pl.col("test") == test)["p_value"]
        return f"{(p_values < 0.05).sum()} of {len(p_values)}"

    vif = np.median(tests.filter(pl.col("test") == "vif")["statistic"])
    doubtful = findings.tables["stationarity"].filter(pl.col("test") == "kpss", pl.col("p_value") < 0.01)
    return (
        f"At 5%, the regressions' residuals reject a unit root in {rejected('phillips_perron')} "
        f"(Phillips–Perron), normality in {rejected('shapiro_wilk')} and no autocorrelation in "
        f"{rejected('durbin_watson')}, hence the Newey–West errors. The decision's variance inflation factor "
        f"is {vif:.1f}{', which is high' * bool(vif > _HIGH_VIF)}. At 1%, KPSS rejects the stationarity of "
        f"{listed(doubtful['variable']) or 'no variable'}."
    )


def _simulations(findings: Findings) -> str:
    nonlinear = next((item for item in findings.experiments if item.name == "nonlinear"), None)
    if nonlinear is None:
        return ""
    line, smooth = (nonlinear.estimates[name][:, 0] for name in ("linear", "gam"))
    return (
        f"On simulated data from the paper's nonlinear system (4.2), the true impact is "
        f"{_signed(nonlinear.truth.mean[0])}. A linear fit gives {_signed(line.mean())} on average over "
        f"{len(line)} samples, and the GAM {_signed(smooth.mean())} over {len(smooth)}."
    )


def _at(response: Response, unit: str) -> str:
    h = response.key_horizon
    after = counted(h, "month")
    return f"{_signed(response.effect[h])}{unit} after {after} (standard error {response.se[h]:.2f})"


def _signed(value: float) -> str:
    return f"{value:+.2f}"
