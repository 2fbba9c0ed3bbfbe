"""Run the suites, and turn their results into a verdict for each load."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import great_expectations as gx
import polars as pl
from great_expectations.data_context.types.base import DataContextConfig, InMemoryStoreBackendDefaults

from expectations import measures, suites
from expectations.measures import Candidate
from vindima.data.tables import TABLES

BATCH_ROWS = 400_000
_ONE_AT_A_TIME = threading.Lock()  # validations that share a process's context can swap their verdicts


@dataclass
class Verdict:
    """A load enters if it has no faults."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def validate(candidates: Sequence[Candidate], docs: Path | None = None) -> list[Verdict]:
    """Judge the candidates together. With `docs`, write the Data Docs site there."""
    verdicts = [Verdict(_shape_faults(candidate)) for candidate in candidates]
    shaped = {index: candidate for index, candidate in enumerate(candidates) if not verdicts[index].faults}
    if not shaped:
        return verdicts
    summaries = pl.DataFrame(
        [{"load": i, "series_id": c.series.id} | measures.summary(c) for i, c in shaped.items()],
        schema_overrides=dict.fromkeys(("factor", "last_move", "with_stored", "with_kin"), pl.Float64),
        infer_schema_length=None,
    )
    with _ONE_AT_A_TIME:
        context = _context(docs)
        batches = (
            (f"rows-{number}", rows, suites.row_rules())
            for number, rows in enumerate(_row_batches(shaped), 1)
        )
        for name, frame, rules in chain(batches, [("loads", summaries, suites.summary_rules())]):
            for rule, failing in _run(context, name, frame, rules) if frame.height else ():
                for (index,), group in failing.group_by("load", maintain_order=True):
                    count = f"{group.height} row{'s' * (group.height > 1)}"
                    found = verdicts[index].faults if rule.blocks else verdicts[index].warnings
                    found.append(rule.message.format(count=count, **group.row(0, named=True)))
        if docs:
            context.build_data_docs()
    return verdicts


def _row_batches(candidates: Mapping[int, Candidate]) -> Iterator[pl.DataFrame]:
    """The rows of whole loads, a bounded number at a time, so that memory does not grow with a run."""
    batch: list[pl.DataFrame] = []
    for index, candidate in candidates.items():
        if sum(map(len, batch)) > BATCH_ROWS:
            yield pl.concat(batch)
            batch = []
        rows = measures.long_rows(candidate)
        batch.append(rows.with_columns(load=pl.lit(index), series_id=pl.lit(candidate.series.id)))
    yield pl.concat(batch)


def _shape_faults(candidate: Candidate) -> list[str]:
    """Checked first, because a misshapen load cannot join the table that the suites run on."""
    schema = candidate.rows.schema
    wrong = [name for name, kind in TABLES[candidate.series.table].schema.items() if schema.get(name) != kind]
    return [f"Columns missing or of the wrong type: {', '.join(wrong)}."] if wrong else []


def _context(docs: Path | None) -> Any:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars={"globally": False},
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    if docs:
        site = {
            "class_name": "SiteBuilder",
            "show_how_to_buttons": False,
            "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(docs)},
            "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
        }
        context.add_data_docs_site("checks", site)
    return context


def _run(
    context: Any, name: str, frame: pl.DataFrame, rules: list[suites.Rule]
) -> list[tuple[suites.Rule, pl.DataFrame]]:
    """Each rule with the rows that fail it."""
    for position, rule in enumerate(rules):
        rule.expectation.meta = {"rule": position}
        rule.expectation.severity = "critical" if rule.blocks else "warning"
    suite = context.suites.add(gx.ExpectationSuite(name, [rule.expectation for rule in rules]))
    batch = (
        context.data_sources.add_pandas(name)
        .add_dataframe_asset(name)
        .add_batch_definition_whole_dataframe(name)
    )
    definition = context.validation_definitions.add(
        gx.ValidationDefinition(name=name, data=batch, suite=suite)
    )
    outcome = definition.run(
        batch_parameters={"dataframe": frame.to_pandas()},
        result_format={"result_format": "COMPLETE", "return_unexpected_index_query": False},
    )
    context.data_sources.delete(name)  # it holds on to the batch
    failures = []
    for result in sorted(outcome.results, key=lambda result: result.expectation_config.meta["rule"]):
        if not result.success:
            indices = result.result.get("unexpected_index_list")
            # An expectation that could not run, or names only some of its rows, must never pass a load.
            if not indices or len(indices) != result.result["unexpected_count"]:
                raise RuntimeError(f"{result.expectation_config.type} did not run: {result.exception_info}")
            failures.append((rules[result.expectation_config.meta["rule"]], frame[indices]))
    return failures
