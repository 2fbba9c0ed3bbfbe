"""The files of a result. `--out` and the MLflow artifacts hold the same ones."""

import json
import math
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import tomli_w

from vindima.data.targets import TARGETS
from vindima.reporting import record, sentences, tables
from vindima.reporting.charts import Chart
from vindima.reporting.language import say
from vindima.reporting.record import Input, Record
from vindima.reporting.summary import summary_markdown
from vindima.studies import memory
from vindima.studies.contract import Result, Spec
from vindima.studies.job import Job, code_version
from vindima.text import safe_csv

TARGETS_NAME = say("Inflation targets")


def record_of(job: Job, result: Result) -> Record:
    study, snapshot, metrics = job.study, job.snapshot, finite_metrics(result)
    inputs = tuple(
        Input(
            **vars(item),
            name=TARGETS_NAME if item.series_id == TARGETS else snapshot.describe(item.series_id).name,
            overdue=item.series_id in job.overdue,
        )
        for item in job.lineage
        if item.rows
    )
    labels = {**(study.headlines or {f.name: f.label for f in result.findings}), **result.labels}
    return Record(
        study=job.name,
        spec_name=job.spec_name,
        title=study.title,
        citation=study.citation,
        preset=job.label,
        as_of=snapshot.as_of,
        simulated=snapshot.simulated,
        language=job.language,
        code_version=code_version(job.name),
        fingerprint=job.fingerprint,
        last_load=snapshot.last_load,
        findings=tuple(result.findings),
        notes=tuple(result.notes),
        warnings=tuple(result.warnings),
        headlines={name: label for name, label in labels.items() if name in metrics},
        borrowed_verdicts={
            name: sentences.gravest(found) for name in labels if (found := result.behind(name))
        },
        metrics=metrics,
        parameters=result.parameters,
        inputs=inputs,
        lacking=tuple(item.series_id for item in job.lineage if not item.rows),
        figures={f"{file_name(name)}.png": chart.title for name, chart in result.figures.items()},
        tables=tuple(f"{file_name(name)}.csv" for name in result.tables),
        outlook=result.outlook,
        policy=result.policy,
    )


def files(job: Job, result: Result) -> dict[str, bytes]:
    """result.json, metrics.json, spec.toml, summary.md, a CSV for each table and a PNG for each figure."""
    whole = record_of(job, result)
    bodies = {
        record.FILE: whole.json(),
        "metrics.json": json.dumps(whole.metrics, indent=2).encode(),
        "spec.toml": spec_toml(job.spec).encode(),
        "summary.md": summary_markdown(whole, job.language).encode(),
    }
    return bodies | in_format(job, result, "csv") | in_format(job, result, "png")


def in_format(job: Job, result: Result, form: str) -> dict[str, bytes]:
    """The tables as csv or tex, or the figures as png, svg or pdf."""
    if form not in ("csv", "tex"):
        return {
            f"{file_name(name)}.{form}": _drawn(job, chart, form) for name, chart in result.figures.items()
        }
    bodies = {}
    for name, table in result.tables.items():
        if job.snapshot.simulated:
            table = table.with_columns(simulated=True)
        body = safe_csv(table) if form == "csv" else tables.latex(table, job.language).encode()
        bodies[f"{file_name(name)}.{form}"] = body
    return bodies


def _drawn(job: Job, chart: Chart, form: str) -> bytes:
    draw = partial(chart.image, form, job.language)
    return memory.picture((chart, job.language, code_version(job.name)), draw) if form == "png" else draw()


def write(bodies: Mapping[str, bytes], folder: Path, *, replacing: bool = False) -> None:
    """If `replacing`, the folder's other files go. Its subfolders stay."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, body in bodies.items():
        (folder / name).write_bytes(body)
    for path in folder.iterdir() if replacing else ():
        if path.is_file() and path.name not in bodies:
            path.unlink()


def file_name(name: str) -> str:
    """A name that may hold a user's text, made safe as a file's or a metric's."""
    return re.sub(r"[^\w-]+", "_", name)[:200]


def finite_metrics(result: Result) -> dict[str, float]:
    """JSON has no NaN or infinity, and MLflow would store the second as a number."""
    return {name: value for name, value in result.metrics.items() if math.isfinite(value)}


def spec_toml(spec: Spec) -> str:
    """The whole spec. Given to `--spec`, it repeats the run."""
    return tomli_w.dumps(spec.model_dump(mode="json", exclude_none=True))
