"""The record of a run, `result.json`. The terminal, MLflow, Prefect and the briefing are views of it."""

import html
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from vindima.findings import Finding, Verdict
from vindima.reporting import sentences, storing
from vindima.reporting.language import say
from vindima.reporting.outlook import Outlook
from vindima.reporting.policy import Policy
from vindima.workspace import SIMULATED_NOTICE

FILE = "result.json"


@dataclass(frozen=True, kw_only=True)
class Input:
    """A series that the run read, the loads that its rows came in, and whether a release was overdue."""

    series_id: str
    name: str
    digest: str = ""
    rows: int = 0
    first: date | None = None
    last: date | None = None
    date_kinds: tuple[str, ...] = ()
    loads: tuple[int, ...] = ()
    overdue: bool = False


@dataclass(frozen=True, kw_only=True)
class Record:
    """All that a reader needs of one run.

    spec_name: the saved spec that was run; `default` for the shipped monthly run, and empty for any other.
    preset: the preset's name, `default`, or `custom`.
    language: of the run's figures and summary.md.
    headlines: the label of each metric that is followed from month to month.
    borrowed_verdicts: of the headlines that are no findings, but share the design of some.
    lacking: the series that it would have read, and that had no rows.
    figures: each figure's file and title, the main one first.
    """

    study: str
    spec_name: str = ""
    title: str
    citation: str = ""
    preset: str = "default"
    as_of: date
    simulated: bool = False
    language: str = "en"
    code_version: str = ""
    fingerprint: str = ""
    last_load: int = 0
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    headlines: Mapping[str, str] = field(default_factory=dict)
    borrowed_verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    lacking: tuple[str, ...] = ()
    figures: Mapping[str, str] = field(default_factory=dict)
    tables: tuple[str, ...] = ()
    outlook: Outlook | None = None
    policy: Policy | None = None

    @property
    def name(self) -> str:
        """What commands call it: STUDY, or STUDY/NAME for a saved spec."""
        return self.study if self.spec_name in ("", "default") else f"{self.study}/{self.spec_name}"

    @property
    def verdict(self) -> Verdict | None:
        """That of the leading finding."""
        return self.findings[0].verdict if self.findings else None

    @property
    def judged_headlines(self) -> dict[str, str]:
        """The headlines' labels, each with its verdict if that gives cause for doubt."""
        verdicts = {**self.borrowed_verdicts, **{finding.name: finding.verdict for finding in self.findings}}
        return {
            name: label
            if (verdict := verdicts.get(name, "reliable")) == "reliable"
            else say("{label} [{verdict}]", label=label, verdict=sentences.VERDICT_NAMES[verdict])
            for name, label in self.headlines.items()
        }

    @property
    def summary(self) -> list[str]:
        """The findings in words, then the notes."""
        return [*sentences.paragraphs(self.findings), *self.notes]

    def json(self) -> bytes:
        """With each verdict and sentence spelt out, for programs that do not import Vindima."""
        whole = storing.document(self)
        for written, finding in zip(whole["findings"], self.findings, strict=True):
            written |= {"verdict": finding.verdict, "sentence": sentences.paragraphs([finding])[0]}
        return storing.dumps({"verdict": self.verdict, "summary": self.summary} | whole)

    @classmethod
    def read(cls, body: bytes) -> Self:
        return storing.loads(cls, body)

    @classmethod
    def of_run(
        cls, files: Mapping[str, bytes], tags: Mapping[str, str], headlines: Mapping[str, str]
    ) -> Self:
        """The record among a run's files. For a run stored without one, what its files and tags tell."""
        if FILE in files:
            return cls.read(files[FILE])
        opening, *later = files["summary.md"].decode().split("\n\n## ")
        title, *blocks = opening.split("\n\n")
        warnings = (part.split("\n")[2:] for part in later if part.startswith("Warnings"))
        metrics, figures = json.loads(files["metrics.json"]), json.loads(tags.get("figures", "{}"))
        return cls(
            study=tags["study"],
            title=title.removeprefix("# "),
            preset=tags["preset"],
            as_of=date.fromisoformat(tags["as_of"]),
            simulated=tags["data_kind"] == "simulated",
            code_version=tags["code_version"],
            fingerprint=tags["fingerprint"],
            last_load=int(tags["last_load"]),
            notes=tuple(_unescaped(block) for block in blocks if SIMULATED_NOTICE not in block),
            warnings=tuple(_unescaped(line.removeprefix("- ")) for lines in warnings for line in lines),
            headlines={name: label for name, label in headlines.items() if name in metrics},
            metrics=metrics,
            figures=figures | {f: f for f in sorted(files) if f.endswith(".png") and f not in figures},
            tables=tuple(name for name in sorted(files) if name.endswith(".csv")),
        )


def _unescaped(markdown: str) -> str:
    return html.unescape(re.sub(r"\\(.)", r"\1", markdown))
