"""The study's findings in plain sentences."""

from collections.abc import Iterator

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.studies.qe.claims import DOMESTIC, PAPER_BPS, PAPER_EFFECTS, PAPER_INFLOW_SHARES
from vindima.studies.qe.findings import Findings
from vindima.studies.qe.further import ABSENT, FAILED, FLAGGED, KEPT, UNSCREENED
from vindima.studies.qe.sensitivity import BASELINE
from vindima.studies.qe.spec import MEAN, PAPER_END, QeSpec
from vindima.studies.qe.wording import amount, counterfactual, level, named, number, significant
from vindima.text import listed

NOTABLE_ROOT = 1.01
_FAULTS = {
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
        _other_samples(found),
        _beside_the_paper(found, snapshot) if _is_the_papers(found) and not snapshot.simulated else "",
        _channels(found),
        _tests(found) + _sizes(found),
        _sensitivity(found),
        _further(found),
        _model(found),
        " ".join(_data(found, snapshot)),
    ]
    return [paragraph for paragraph in written if paragraph]


def warnings(found: Findings) -> list[str]:
    return [*found.lost, *_left_out(found), *_roots(found)]


def _effects(found: Findings, sample: str) -> str:
    spec, means = found.spec, found.means(sample)
    amounts = listed(amount(spec, name, means[name]["effect"]) for name in spec.domestic)
    strong = significant(spec, {name: means[name]["p_value"] for name in spec.domestic})
    return f"{amounts}. At {level(spec)}, the effect is significant for {named(spec, strong)}."


def _main(found: Findings) -> str:
    spec, main, rounds = found.spec, found.cores[0], found.data.rounds
    when = rounds[0].name if len(rounds) == 1 else "an average round"
    return (
        f"By the end of {when}, the effect of {spec.policy_name} was {_effects(found, main.sample.name)} "
        f"This is against a world with {counterfactual(spec)}, on the {main.sample.name} sample, {main.span}."
    )


def _other_samples(found: Findings) -> str:
    return " ".join(
        f"On the {core.sample.name} sample, {core.span}, it was {_effects(found, core.sample.name)}"
        for core in found.cores[1:]
    )


def _is_the_papers(found: Findings) -> bool:
    spec, default = found.spec, QeSpec()
    same = all(getattr(spec, key) == getattr(default, key) for key in ("core", "policy", "lags", "samples"))
    whole = found.data.rounds == default.rounds and found.samples == list(PAPER_EFFECTS)
    return same and whole and spec.end == PAPER_END and PAPER_BPS in spec.grid


def _beside_the_paper(found: Findings, snapshot: Snapshot) -> str:
    spec, sentences = found.spec, []
    for sample, published in PAPER_EFFECTS.items():
        means = found.means(sample, PAPER_BPS)
        pairs = listed(
            f"{spec.label(name)} {number(means[name]['effect'])} ({number(paper)})"
            for name, paper in zip(DOMESTIC, published, strict=True)
        )
        share = f"{number(found.shares(sample)['inflow'])} ({number(PAPER_INFLOW_SHARES[sample])})"
        sentences.append(f"In the {sample} sample: {pairs}; the inflow channel's median share is {share}.")
    inflows = (
        ", and other-investment inflows are missing" if spec.variable("inflow").missing(snapshot) else ""
    )
    return (
        f"Here are our effects at {PAPER_BPS} basis points with the paper's in brackets. "
        f"{' '.join(sentences)} They differ because the paper's data is not all public. Its full sample "
        f"starts in 2000 and ours in {found.data.frame['date'][0].year}, with the activity index. By default "
        "the IMF's index replaces its CPB commodity prices, which are unsound in recent workbooks, and "
        f"Brazil's EMBI+ replaces the global one. The series have been revised since 2013{inflows}."
    )


def _channels(found: Findings) -> str:
    if len(found.spec.domestic) == 1:
        return ""
    leaders = []
    for sample in found.samples:
        name, share = max(found.shares(sample).items(), key=lambda item: item[1])
        leaders.append(f"{found.spec.label(name)} in the {sample} sample ({share:.0%})")
    return f"By its median share of these effects, the largest channel is {listed(leaders)}."


def _tests(found: Findings) -> str:
    spec, sample = found.spec, found.samples[0]
    tests = found.tables["tests"].filter(sample=sample, bps=spec.reference, test="pooled")
    system = found.tables["system_effects"].filter(sample=sample, bps=spec.reference, round=MEAN)

    def rejected(rows: pl.DataFrame, column: str = "p_value") -> str:
        core = rows.filter(pl.col("variable").is_in(spec.domestic))
        return named(spec, significant(spec, dict(core.select("variable", column).rows())))

    corrected = tests.filter(method="corrected")
    return (
        f"In the {sample} sample and among the core variables, the pooled ex-post effect is significant at "
        f"{level(spec)} for {rejected(corrected)} by the corrected test, and for "
        f"{rejected(corrected, 'q_value')} once false discoveries are controlled across {corrected.height} "
        f"variables. The test as printed, which does not have its nominal size, rejects for "
        f"{rejected(tests.filter(method='printed_asymptotic'))}. When the world's paths are resampled too, "
        f"the ex-ante effect is significant for {rejected(system)}."
    )


def _sizes(found: Findings) -> str:
    if (table := found.tables.get("simulated_tests")) is None:
        return ""

    def span(method: str) -> str:
        sizes = table.filter(method=method)["size"].to_list()
        return f"{100 * min(sizes):.1f} to {max(sizes):.1%}"

    return (
        f" On {found.spec.size_replications} simulated systems of these dimensions with no effect, the "
        f"corrected 5% tests reject {span('corrected')} of the time, the printed ones "
        f"{span('printed_asymptotic')}, and those with bootstrap p-values {span('printed_bootstrap')}."
    )


def _sensitivity(found: Findings) -> str:
    spec, sample = found.spec, found.samples[0]
    table, means = found.tables["sensitivity"].drop_nulls("effect"), found.means(sample)
    main, sentences = table.filter(sample=sample), []

    def same_sign(rows: pl.DataFrame) -> str:
        signs = rows.drop_nulls("effect").group_by("variable", maintain_order=True).agg("effect").rows()
        return named(
            spec, [name for name, effects in signs if all(e * means[name]["effect"] > 0 for e in effects)]
        )

    if variants := main.filter(pl.col("variant") != BASELINE)["variant"].n_unique():
        worst = dict(main.group_by("variable", maintain_order=True).agg(pl.col("p_value").max()).rows())
        sentences.append(
            f"Under {variants} other orderings, lags and measures, the sign survives in the {sample} sample "
            f"for {same_sign(main)}, and the significance for {named(spec, significant(spec, worst))}."
        )
    if len(found.samples) > 1:
        sentences.append(f"The sign is the same in every sample and variant for {same_sign(table)}.")
    ardl = found.tables["ardl"].filter(sample=sample)
    return " ".join([*sentences, f"The single-equation ARDL estimate agrees in sign for {same_sign(ardl)}."])


def _further(found: Findings) -> str:
    spec, status, means = found.spec, found.tables["further"], found.means(found.samples[0])
    if status.is_empty():
        return ""

    def having(*states: str) -> list[str]:
        return status.filter(pl.col("status").is_in(states))["variable"].to_list()

    kept, flagged, rate = (
        having(KEPT, UNSCREENED),
        having(FLAGGED),
        f"a false-discovery rate of {level(spec)}",
    )
    sentences = [f"Of {status.height} further variables, {len(kept) + len(flagged)} ran."]
    if flagged:
        sentences.append(
            f"The sign screen drops {len(flagged)}, whose effects differ in sign between samples."
        )
    if strong := significant(spec, {name: means[name]["q_value"] for name in kept if name in means}):
        amounts = "; ".join(amount(spec, name, means[name]["effect"]) for name in strong)
        sentences.append(f"These effects are significant at {rate}: {amounts}.")
    elif kept:
        sentences.append(f"None that remains is significant at {rate}.")
    if absent := having(ABSENT):
        sentences.append(f"For {len(absent)} the warehouse lacks a series, which further.csv names.")
    return " ".join(sentences)


def _model(found: Findings) -> str:
    sample, root = found.samples[0], found.cores[0].model.var.roots[0]
    criteria = found.tables["lag_selection"].filter(sample=sample)
    best = listed(str(criteria.sort(name)["lags"][0]) for name in ("aic", "hqic", "bic"))
    checks = found.tables["diagnostics"].filter(pl.col("p_value") < 0.05, sample=sample)["check"]
    faults = dict.fromkeys(_FAULTS[check] for check in checks)
    trace = found.tables["cointegration"].filter(sample=sample)["p_value"].to_list()
    rank = next((rank for rank, p in enumerate(trace) if p >= 0.05), len(trace))
    return (
        f"The model is a VAR({found.spec.lags}) in levels, with a largest root of {root:.3f}. The Akaike, "
        f"Hannan-Quinn and Schwarz criteria choose {best} lags. At 5% the tests find "
        + (listed(faults) if faults else "no fault in the residuals")
        + (f"; the trace test puts the cointegration rank at {rank}." if trace else ".")
    )


def _data(found: Findings, snapshot: Snapshot) -> Iterator[str]:
    spec, data = found.spec, found.data
    if data.last != spec.end:
        yield f"The sample ends in {data.last:%Y-%m} because {_why_it_ends(found, snapshot)}."
    for name in spec.core:
        for series_id in spec.variable(name).missing(snapshot):
            yield f"The warehouse has no {series_id}, so {name} is measured without it."
    if months := sorted(spec.dummy_months.intersection(data.frame["date"])):
        yield f"Months with a dummy of their own: {', '.join(f'{month:%Y-%m}' for month in months)}."


def _why_it_ends(found: Findings, snapshot: Snapshot) -> str:
    name = found.data.ends_with
    held = [series for series in found.spec.variable(name).inputs() if snapshot.has(series)]
    if found.data.at_gap:
        return f"{name} ({', '.join(held)}) has a gap in the next month"
    series = snapshot.describe(
        min(held, key=lambda one: snapshot.rows(one).drop_nulls("value")["period"][-1])
    )
    closed = ", which is discontinued" if series.discontinued else ""
    return f"its shortest input does: {name}, from {series.name} ({series.id}){closed}"


def _left_out(found: Findings) -> Iterator[str]:
    for item in found.spec.rounds:
        if item not in found.data.rounds:
            yield f"The round {item} is left out: the sample ends in {found.data.last:%Y-%m}."
    for name, reason in found.tables["further"].filter(status=FAILED).select("variable", "reason").rows():
        yield f"The further variable {name} failed. {reason}"
    variants = found.tables["sensitivity"].drop_nulls("reason").select("variant", "reason")
    for variant, reason in variants.unique(maintain_order=True).rows():
        yield f"The variant '{variant}' is left out of the sensitivity table. {reason}"


def _roots(found: Findings) -> Iterator[str]:
    for core in found.cores:
        whole, domestic = core.model.var.roots[0], core.model.equations.largest_root
        if max(whole, domestic) > NOTABLE_ROOT:
            yield (
                f"In the {core.sample.name} sample the largest root is {whole:.3f} for the VAR and "
                f"{domestic:.3f} for the domestic equations alone, so the p-values are rough."
            )
