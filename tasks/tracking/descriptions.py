"""The names and descriptions under which experiments and runs are browsed in MLflow."""

import json
from collections.abc import Mapping
from typing import Any

from mlflow.entities import Dataset, DatasetInput, InputTag

from vindima.data.targets import TARGETS
from vindima.reporting.record import Record
from vindima.reporting.sentences import VERDICT_NAMES
from vindima.servers import links
from vindima.studies.contract import Study
from vindima.studies.job import Job
from vindima.studies.outputs import TARGETS_NAME
from vindima.text import markdown

NOTE = "mlflow.note.content"
LONGEST_NOTE = 7900


def experiment_tags(study: Study[Any]) -> dict[str, str]:
    """What the study asks, and a saved view with its headlines as columns.

    MLflow's home page shows the description as it is, so it is plain text.
    """
    meanings = " ".join(f"{name}: {label.rstrip('.')}." for name, label in study.headlines.items())
    note = f"{study.title} After {study.citation}." + f"\n\nHeadline metrics. {meanings}" * bool(meanings)
    columns = {f"metrics.`{name}`": 45 + 8 * len(name) for name in study.headlines}  # widths, in pixels
    columns = {"tags.`verdict`": 120} | columns
    widths = {"attributes.`Run Name`": 360, "runDateAndNestInfo": 150, "duration": 80} | columns
    view: dict[str, object] = {
        "selectedColumns": list(columns),
        "columnOrder": list(widths),
        "columnWidths": widths,
    }
    view["globalLineChartConfig"] = links.CHARTS_BY_DATE
    return {NOTE: note[:4900], f"mlflow.sharedViewState.{links.HEADLINE_VIEW}": json.dumps(view)}


def run_name(job: Job) -> str:
    """Such as `qe · default · 2026-12-15`, or `qe · paper, seed=3 · 2026-12-15` for a changed spec."""
    return f"{job.name} · {spec_label(job)} · {job.snapshot.as_of}" + " · simulated" * job.snapshot.simulated


def spec_label(job: Job) -> str:
    """The name of the saved spec, or else the preset and the first keys that were changed."""
    if job.spec_name not in ("", "default"):
        return job.spec_name
    base = flattened(job.study.spec(preset=job.preset).model_dump(mode="json"))
    spec = flattened(job.spec.model_dump(mode="json"))
    changes = [f"{key}={spec.get(key)}"[:32] for key in base | spec if spec.get(key) != base.get(key)]
    parts = [job.preset] if job.preset not in (None, "default") else []
    parts += changes[:2] + [f"{len(changes) - 2} more"] * (len(changes) > 2)
    return ", ".join(map(str, parts)) or "default"


def datasets(job: Job) -> list[DatasetInput]:
    """The series that the job reads. MLflow lists a dataset with its context, so that holds the name."""
    found = []
    for item in (item for item in job.lineage if item.rows):
        name = TARGETS_NAME if item.series_id == TARGETS else job.snapshot.describe(item.series_id).name
        profile = {"name": name, "from": item.first, "to": item.last, "rows": item.rows}
        profile = {key: value for key, value in profile.items() if value}  # the targets have no dates
        source, shown = (json.dumps(part, default=str) for part in (vars(item), profile))
        dataset = Dataset(item.series_id, item.digest[:32], "vindima", source, profile=shown)
        found.append(DatasetInput(dataset, [InputTag("mlflow.data.context", name[:60] or "input")]))
    return found


def run_note(record: Record, run_id: str, see: Mapping[str, str]) -> str:
    """MLflow folds all but four lines away, and draws a table without rules or spaces."""
    verdict = f"Verdict: {VERDICT_NAMES[record.verdict].lower()}. " if record.verdict else ""
    again = f"Reproduce it with `vindima {'--demo ' * record.simulated}run --like {run_id}`"
    blocks = [f"{verdict}{'SIMULATED DATA. ' * record.simulated}{again}\n{link_line(see)}".strip()]
    blocks += map(markdown, record.summary[:1])
    headlines = [
        f"- {markdown(label)}: {record.metrics[name]:.4g} (`{name}`)"
        for name, label in record.judged_headlines.items()
    ]
    blocks += ["\n".join(headlines)] if headlines else []
    blocks += [f"Warning: {markdown(warning)}" for warning in record.warnings]
    return "\n\n".join(blocks)[:LONGEST_NOTE]


def failure_note(reason: str, see: Mapping[str, str]) -> str:
    return f"Failed: {markdown(reason)[: LONGEST_NOTE - 500]}\n\n{link_line(see)}".strip()


def link_line(see: Mapping[str, str]) -> str:
    return " · ".join(f"[{title}]({url})" for title, url in see.items())


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, object]:
    """A spec as dotted keys, without the empty options of its parts."""
    flat: dict[str, object] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{key}.")
        elif not prefix or value not in (None, "", []):
            flat[prefix + key] = json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
    return flat
