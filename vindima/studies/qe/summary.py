"""The study's findings in plain sentences."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.studies.qe import further
from vindima.studies.qe.claims import DOMESTIC, PAPER_BPS, PAPER_EFFECTS, PAPER_INFLOW_SHARES
from vindima.studies.qe.findings import Findings
from vindima.studies.qe.sensitivity import BASELINE
from vindima.studies.qe.spec import MEAN, PAPER_END, QeSpec

NOTABLE_ROOT = 1.01
_FAILED_CHECKS = {
    "autocorrelation": "autocorrelated residuals",
    "portmanteau": "autocorrelated residuals",
    "heteroskedasticity": "clustered variance",
    "normality": "non-normal shocks",
    "fluctuation": "drifting coefficients",
    "break_at_first_round": "a break at the first round",
}


def paragraphs(found: Findings, snapshot: Snapshot) -> list[str]:
    written = [
        _main(found),
        _beside_the_paper(found, snapshot),
        _other_samples(found),
        _channels(found),
        _tests(found),
        _sensitivity(found),
        _further(found),
        _model(found),
        _data(found, snapshot),
    ]
    return [paragraph for paragraph in written if paragraph]


def warnings(found: Findings) -> list[str]:
    return [*found.lost, *_left_out(found), *_roots(found)]


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def inline(spec: QeSpec, name: str) -> str:
    """A variable's label inside a sentence. Acronyms and the Selic keep their capitals."""
    label = spec.label(name)
    return label if label[:2].isupper() or label.startswith("Selic") else label[0].lower() + label[1:]


def counterfactual(spec: QeSpec) -> str:
    direction = "higher" if spec.reference > 0 else "lower"
    return f"the {inline(spec, spec.policy)} {abs(spec.reference)} basis points {direction}"


def _named(spec: QeSpec, names: Iterable[str]) -> str:
    labels = [inline(spec, name) for name in names]
    if any("," in label for label in labels):
        return "; ".join(labels)
    return listed(labels) if labels else "none of them"


def _amount(spec: QeSpec, name: str, value: float) -> str:
    unit = spec.variable(name).unit
    return f"{value:+.2f}{unit if unit == '%' else f' {unit}'}".replace("-", "−", 1 * (value < 0)).strip()


def _significant(spec: QeSpec, p_values: Mapping[str, float]) -> list[str]:
    return [name for name, p in p_values.items() if p <= round(1 - spec.level, 9)]


def _alpha(spec: QeSpec) -> str:
    return f"{100 * (1 - spec.level):.3g}%"


def _effects(found: Findings, sample: str) -> str:
    spec, means = found.spec, found.means(sample)
    amounts = listed(
        f"{inline(spec, name)} {_amount(spec, name, means[name]['effect'])}" for name in spec.domestic
    )
    significant = _significant(spec, {name: means[name]["p_value"] for name in spec.domestic})
    return f"{amounts}. Significant at {_alpha(spec)}: {_named(spec, significant)}."


def _main(found: Findings) -> str:
    spec, main, rounds = found.spec, found.cores[0], found.data.rounds
    when = (
        f"the end of {rounds[0].name}"
        if len(rounds) == 1
        else f"the end of an average round, of {len(rounds)},"
    )
    return (
        f"By {when} the effects of {spec.policy_name} were: {_effects(found, main.sample.name)} They are "
        f"measured against a world with {counterfactual(spec)}, on the {main.sample.name} sample, {main.span}."
    )


def _other_samples(found: Findings) -> str:
    return " ".join(
        f"On the {core.sample.name} sample, {core.span}, the effects are: {_effects(found, core.sample.name)}"
        for core in found.cores[1:]
    )


def _is_the_papers(found: Findings, snapshot: Snapshot) -> bool:
    spec, default = found.spec, QeSpec()
    same = all(getattr(spec, key) == getattr(default, key) for key in ("core", "policy", "lags", "samples"))
    whole = found.data.rounds == default.rounds and found.samples == list(PAPER_EFFECTS)
    return same and whole and spec.end == PAPER_END and PAPER_BPS in spec.grid and not snapshot.simulated


def _beside_the_paper(found: Findings, snapshot: Snapshot) -> str:
    if not _is_the_papers(found, snapshot):
        return ""
    spec, sentences = found.spec, []
    for sample, published in PAPER_EFFECTS.items():
        means = found.means(sample, PAPER_BPS)
        pairs = (
            f"{inline(spec, name)} {means[name]['effect']:.2f} ({paper:.2f})".replace("-", "−")
            for name, paper in zip(DOMESTIC, published, strict=True)
        )
        share = f"{found.shares(sample)['inflow']:.2f} ({PAPER_INFLOW_SHARES[sample]:.2f})"
        sentences.append(
            f"{sample.capitalize()} sample: {listed(pairs)}; the inflow channel's median share is {share}."
        )
    inflows = (
        ", and other-investment inflows are missing" if spec.variable("inflow").missing(snapshot) else ""
    )
    return (
        f"Ours at {PAPER_BPS} basis points, with the paper's in brackets. {' '.join(sentences)} They differ "
        "because the paper's data is not all public. Its full sample starts in 2000 and ours in "
        f"{found.data.frame['date'][0].year}, with the activity index. By default the IMF's index replaces its "
        "CPB commodity prices, which are unsound in recent workbooks, and Brazil's EMBI+ its global one. "
        f"The series have been revised since 2013{inflows}."
    )


def _channels(found: Findings) -> str:
    if len(found.spec.domestic) == 1:
        return ""
    leaders = []
    for sample in found.samples:
        name, share = max(found.shares(sample).items(), key=lambda item: item[1])
        leaders.append(f"{inline(found.spec, name)} in the {sample} sample ({share:.0%})")
    return f"By its median share of these effects, the largest channel is {listed(leaders)}."


def _tests(found: Findings) -> str:
    spec, sample = found.spec, found.samples[0]
    tests = found.tables["tests"].filter(sample=sample, bps=spec.reference, test="pooled")

    def rejected(method: str, column: str = "p_value") -> str:
        rows = tests.filter(pl.col("variable").is_in(spec.domestic), method=method)
        return _named(spec, _significant(spec, dict(rows.select("variable", column).rows())))

    system = found.tables["system_effects"].filter(
        pl.col("variable").is_in(spec.domestic), sample=sample, bps=spec.reference, round=MEAN
    )
    whole = _named(spec, _significant(spec, dict(system.select("variable", "p_value").rows())))
    return (
        f"In the {sample} sample, at {_alpha(spec)}, the corrected test finds a pooled ex-post effect on "
        f"{rejected('corrected')}; after false-discovery control across {tests['variable'].n_unique()} "
        f"variables, on {rejected('corrected', 'q_value')}. The pooled test as printed, which does not have "
        f"its nominal size, finds one on {rejected('printed_asymptotic')}. With the world's paths resampled too, "
        f"the ex-ante effect is significant for {whole}.{_sizes(found)}"
    )


def _sizes(found: Findings) -> str:
    if (table := found.tables.get("simulated_tests")) is None:
        return ""

    def span(method: str) -> str:
        sizes = table.filter(method=method)["size"].to_list()
        return f"{100 * min(sizes):.1f} to {max(sizes):.1%}"

    return (
        f" On {found.spec.size_replications} simulated systems of these dimensions with no effect, the corrected "
        f"5% tests reject {span('corrected')} of the time, the printed ones {span('printed_asymptotic')}, and "
        f"the printed ones with bootstrap p-values {span('printed_bootstrap')}."
    )


def _sensitivity(found: Findings) -> str:
    spec, table = found.spec, found.tables["sensitivity"].drop_nulls("effect")
    variants = table.filter(pl.col("variant") != BASELINE)["variant"].n_unique()

    def steady(rows: pl.DataFrame) -> list[str]:
        signs = rows.group_by("variable").agg(pl.col("effect").sign().n_unique()).filter(effect=1)
        return [name for name in spec.domestic if name in signs["variable"]]

    main = table.filter(sample=found.samples[0])
    worst = dict(main.group_by("variable", maintain_order=True).agg(pl.col("p_value").max()).rows())
    sentences = [
        f"Under {variants} other orderings, lags and measures, the sign survives in the {found.samples[0]} sample "
        f"for {_named(spec, steady(main))}, and the significance for {_named(spec, _significant(spec, worst))}."
    ]
    if len(found.samples) > 1:
        sentences.append(f"In every sample and variant, the sign survives for {_named(spec, steady(table))}.")
    means = found.means(found.samples[0])
    ardl = found.tables["ardl"].filter(sample=found.samples[0]).drop_nulls("effect")
    agree = [
        name
        for name, effect in ardl.select("variable", "effect").rows()
        if effect * means[name]["effect"] > 0
    ]
    sentences.append(f"The single-equation ARDL estimate has the same sign for {_named(spec, agree)}.")
    return " ".join(sentences[not variants :])


def _further(found: Findings) -> str:
    spec, status = found.spec, found.tables["further"]
    if status.is_empty():
        return ""

    def having(*states: str) -> list[str]:
        return status.filter(pl.col("status").is_in(states))["variable"].to_list()

    kept, flagged, absent = (
        having(further.KEPT, further.UNSCREENED),
        having(further.FLAGGED),
        having(further.ABSENT),
    )
    means: dict[str, Any] = found.means(found.samples[0])
    sentences = [f"Of {status.height} further variables, {len(kept) + len(flagged)} ran."]
    if flagged:
        sentences.append(
            f"The sign screen drops {len(flagged)}, whose effects change sign between the samples."
        )
    if strong := _significant(spec, {name: means[name]["q_value"] for name in kept if name in means}):
        amounts = "; ".join(
            f"{inline(spec, name)} {_amount(spec, name, means[name]['effect'])}" for name in strong
        )
        sentences.append(
            f"Significant among the rest, at a false-discovery rate of {_alpha(spec)}: {amounts}."
        )
    elif kept:
        sentences.append(f"None that remains is significant at a false-discovery rate of {_alpha(spec)}.")
    if absent:
        sentences.append(f"For {len(absent)} the warehouse lacks a series; the table `further` names each.")
    return " ".join(sentences).replace("`", "'")


def _model(found: Findings) -> str:
    spec, sample = found.spec, found.samples[0]
    criteria = found.tables["lag_selection"].filter(sample=sample)
    best = [str(criteria.sort(name)["lags"][0]) for name in ("aic", "hqic", "bic")]
    checks = found.tables["diagnostics"].filter(pl.col("p_value") < 0.05, sample=sample)["check"]
    faults = dict.fromkeys(_FAILED_CHECKS[check] for check in checks)
    trace = found.tables["cointegration"].filter(sample=sample)["p_value"].to_list()
    rank = next((rank for rank, p in enumerate(trace) if p >= 0.05), len(trace))
    return (
        f"The model is a VAR({spec.lags}) in levels, with a largest root of {found.cores[0].model.var.roots[0]:.3f}. "
        f"The Akaike, Hannan-Quinn and Schwarz criteria choose {listed(best)} lags. At 5% the tests find "
        + (listed(faults) if faults else "no fault in the residuals")
        + (f"; the trace test puts the cointegration rank at {rank}." if trace else ".")
    )


def _data(found: Findings, snapshot: Snapshot) -> str:
    spec, data, sentences = found.spec, found.data, []
    if data.last != spec.end:
        variable = spec.variable(data.ends_with)
        held = [series for series in variable.inputs() if snapshot.has(series)]
        series = snapshot.describe(
            min(held, key=lambda one: snapshot.rows(one).drop_nulls("value")["period"][-1])
        )
        if data.at_gap:
            why = f"{data.ends_with} ({', '.join(held)}) has a gap in the next month"
        else:
            why = f"its shortest input does: {data.ends_with}, from {series.name} ({series.id})"
            why += ", which is discontinued" * series.discontinued
        sentences.append(f"The sample ends in {data.last:%Y-%m} because {why}.")
    for name in spec.core:
        for series_id in spec.variable(name).missing(snapshot):
            sentences.append(f"The warehouse has no {series_id}, so {name} is measured without it.")
    if months := sorted(spec.dummy_months.intersection(data.frame["date"])):
        sentences.append(
            f"{len(months)} month(s) from {months[0]:%Y-%m} to {months[-1]:%Y-%m} each have a dummy."
        )
    return " ".join(sentences)


def _left_out(found: Findings) -> Iterator[str]:
    for item in found.spec.rounds:
        if item not in found.data.rounds:
            yield f"The round {item} is left out: the sample ends in {found.data.last:%Y-%m}."
    status = found.tables["further"].filter(status=further.FAILED)
    for name, reason in status.select("variable", "reason").rows():
        yield f"The further variable {name} failed. {reason}"
    variants = found.tables["sensitivity"].drop_nulls("reason").select("variant", "reason")
    for variant, reason in variants.unique(maintain_order=True).rows():
        yield f"The variant '{variant}' is left out of the sensitivity table. {reason}"


def _roots(found: Findings) -> Iterator[str]:
    for core in found.cores:
        roots = {
            "VAR has": core.model.var.roots[0],
            "domestic equations have": core.model.equations.largest_root,
        }
        what, root = max(roots.items(), key=lambda item: item[1])
        if root > NOTABLE_ROOT:
            yield (
                f"In the {core.sample.name} sample the {what} a root of {root:.3f}: effects keep growing "
                "with a round's length, and the p-values are rough."
            )
