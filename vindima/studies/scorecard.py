"""The replication scorecard: each study's claims with their verdicts, as a table and as a page."""

from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

from vindima.studies import registry
from vindima.studies.contract import Claim
from vindima.text import markdown, markdown_table

Verdict = Literal["matched", "different", "failed"]

INTRODUCTION = """\
`vindima replicate` runs each study's preset `paper` and the papers' simulations, and sets each published
figure beside ours. This page is its output: `vindima replicate --out DIR` writes it as `replication.md`.

A figure is **matched** within its tolerance, or **different** for the reason given. One that should match
and does not has **failed**, and the command then exits with 1. A reference figure comes from an
independent implementation. Simulations use simulated data.

The reference figures were made from copies of the providers' data taken up to 2026. SGS and CPB keep no
vintages, so a figure that reads a revised series, such as the activity index or GDP, can fail on today's
download though the estimator is right."""


def verdict(claim: Claim) -> Verdict:
    if claim.tolerance is None:
        return "different"
    return "matched" if abs(claim.ours - claim.published) <= claim.tolerance else "failed"


def scorecard(claims: Mapping[str, Sequence[Claim]]) -> pl.DataFrame:
    """study, figure, source, published, ours, tolerance, verdict and reason: one row a claim."""
    rows = [
        (
            study,
            claim.name,
            claim.source,
            claim.published,
            claim.ours,
            claim.tolerance,
            verdict(claim),
            claim.reason,
        )
        for study, its_claims in claims.items()
        for claim in its_claims
    ]
    schema: dict[str, type[pl.DataType]] = dict.fromkeys(("study", "figure", "source"), pl.String)
    schema |= dict.fromkeys(("published", "ours", "tolerance"), pl.Float64)
    return pl.DataFrame(rows, schema | dict.fromkeys(("verdict", "reason"), pl.String), orient="row")


def totals(card: pl.DataFrame) -> dict[str, int]:
    return {name: card.filter(verdict=name).height for name in ("matched", "different", "failed")}


def shown(card: pl.DataFrame) -> tuple[list[tuple[str, ...]], list[str]]:
    """The rows as text, and the reasons that they cite by number, since many rows share one."""
    reasons = list(dict.fromkeys(filter(None, card["reason"])))
    rows: list[tuple[str, ...]] = [
        (
            row["figure"],
            row["source"],
            f"{row['published']:.5g}",
            f"{row['ours']:.5g}",
            "" if row["tolerance"] is None else f"{row['tolerance']:.2g}",
            row["verdict"] + (f" ({reasons.index(row['reason']) + 1})" if row["reason"] else ""),
        )
        for row in card.iter_rows(named=True)
    ]
    return rows, [f"{number}. {reason}" for number, reason in enumerate(reasons, 1)]


HEADER = ("Figure", "Source", "Published", "Ours", "Tolerance", "Verdict")


def page(card: pl.DataFrame, problems: Mapping[str, str]) -> str:
    """Markdown. `problems` has the reason of each study that could not be run."""
    studies = {str(name): rows for (name,), rows in card.group_by("study", maintain_order=True)}
    counts = [(name, *totals(rows).values()) for name, rows in (studies | {"All": card}).items()]
    blocks = [
        "# Replication",
        INTRODUCTION,
        markdown_table(("Study", "Matched", "Different", "Failed"), counts),
    ]
    blocks += [f"**{name} could not be run.** {markdown(reason)}" for name, reason in problems.items()]
    for name, claims in studies.items():
        rows, reasons = shown(claims)
        blocks += [f"## {name}: {registry.study(name).citation}", markdown_table(HEADER, rows)]
        blocks += ["\n".join(map(markdown, reasons))] if reasons else []
    return "\n\n".join(blocks) + "\n"
