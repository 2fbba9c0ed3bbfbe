"""The files of a result. `--out` and the MLflow artifacts hold the same ones."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path

import tomli_w

from vindima.studies.contract import Result, Spec
from vindima.studies.job import Job
from vindima.text import markdown, markdown_table, safe_csv
from vindima.workspace import SIMULATED_NOTICE

DATE_KINDS = {
    "exact": "exact",
    "scheduled": "from the release calendar",
    "estimated": "estimated from the usual release lag",
    "seen": "the day of download",
}


def files(job: Job, result: Result) -> dict[str, bytes]:
    """metrics.json, spec.toml, summary.md, and a CSV for each table and a PNG for each figure."""
    bodies = {
        "metrics.json": json.dumps(finite_metrics(result), indent=2).encode(),
        "spec.toml": spec_toml(job.spec).encode(),
        "summary.md": summary_markdown(job, result).encode(),
    }
    for name, table in result.tables.items():
        if job.snapshot.simulated:
            table = table.with_columns(simulated=True)
        bodies[f"{file_name(name)}.csv"] = safe_csv(table)
    return bodies | {f"{file_name(name)}.png": chart.png() for name, chart in result.figures.items()}


def write(bodies: Mapping[str, bytes], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, body in bodies.items():
        (folder / name).write_bytes(body)


def file_name(name: str) -> str:
    """A name that may hold a user's text, made safe as a file's or a metric's."""
    return re.sub(r"[^\w-]+", "_", name)[:200]


def finite_metrics(result: Result) -> dict[str, float]:
    """JSON has no NaN or infinity, and MLflow would store the second as a number."""
    return {name: value for name, value in result.metrics.items() if math.isfinite(value)}


def spec_toml(spec: Spec) -> str:
    """The whole spec. Given to `--spec`, it repeats the run."""
    return tomli_w.dumps(spec.model_dump(mode="json", exclude_none=True))


def summary_markdown(job: Job, result: Result) -> str:
    """The summary and warnings, then the data that they rest on."""
    blocks = [f"# {job.study.title}"]
    if job.snapshot.simulated:
        blocks.append(f"**{SIMULATED_NOTICE}**")
    blocks += [markdown(paragraph) for paragraph in result.summary]
    if result.warnings:
        blocks += ["## Warnings", "\n".join(f"- {markdown(warning)}" for warning in result.warnings)]
    inputs = [
        (item.series_id, item.first, item.last, "; ".join(DATE_KINDS[kind] for kind in item.date_kinds))
        for item in job.lineage
        if item.first
    ]
    blocks += [
        f"## Data as known on {job.snapshot.as_of}",
        markdown_table(("Series", "From", "To", "Publication dates"), inputs),
        f"Method: {job.study.citation}.",
    ]
    return "\n\n".join(blocks) + "\n"
