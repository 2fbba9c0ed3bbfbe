"""All that the study finds, for the summary and the figures to draw on."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.errors import EstimationError
from vindima.studies.qe import checks, further, panel, rounds, sensitivity, simulation, tables
from vindima.studies.qe.panel import Data, Fitted
from vindima.studies.qe.spec import MEAN, QeSpec
from vindima.studies.qe.tables import BPS_A_POINT, Tables


@dataclass(frozen=True)
class Findings:
    """`cores` are the core models of the samples that could be fitted. `lost` says why others could not."""

    spec: QeSpec
    data: Data
    cores: list[Fitted]
    lost: list[str]
    tables: Tables

    @property
    def samples(self) -> list[str]:
        return [core.sample.name for core in self.cores]

    def means(self, sample: str, bps: int | None = None) -> dict[str, dict[str, Any]]:
        """By variable, its row of `effects` averaged over the rounds, by default at the reference point."""
        rows = self.tables["effects"].filter(sample=sample, bps=bps or self.spec.reference, round=MEAN)
        return {row["variable"]: row for row in rows.to_dicts()}

    def shares(self, sample: str) -> dict[str, float]:
        """By channel, its median share of the effects on the core variables."""
        rows = self.tables["channel_shares"].filter(sample=sample, block="core")
        return dict(rows.select("channel", "median_share").rows())


def find(spec: QeSpec, snapshot: Snapshot) -> Findings:
    data = panel.read(spec, snapshot)
    cores, lost, parts = [], [], []
    for sample in spec.samples:
        try:
            core = panel.fit(data, sample)
            parts.append(tables.of_core(core) | checks.of_core(core))
            cores.append(core)
        except EstimationError as error:
            if not cores:
                raise
            lost.append(f"The {sample.name} sample is left out. {error}")

    status, added, datas = further.estimate(cores, snapshot)
    found = {"panel": data.frame} | tables.joined([*parts, *added]) | {"further": status}
    datas = dict.fromkeys(spec.domestic, data) | datas
    at_reference = found["effects_by_month"].filter(bps=spec.reference)
    found |= {
        "effects": tables.with_q_values(found["effects"], ["sample", "bps", "round"]),
        "tests": tables.with_q_values(found["tests"], ["sample", "bps", "method", "test", "round"]),
        "channels": tables.with_q_values(found["channels"], ["sample", "channel"]),
        "channel_shares": further.channel_shares(spec, found["channels"], status),
        "rounds_observed": rounds.observed(datas),
        "rounds_counterfactual": rounds.counterfactual(datas, at_reference),
        "sensitivity": sensitivity.table(cores, snapshot),
    }
    if spec.size_replications:
        found["simulated_tests"] = _simulated_tests(cores[0])
    return Findings(spec, data, cores, lost, found)


def _simulated_tests(core: Fitted) -> pl.DataFrame:
    spec, model = core.data.spec, core.model
    return simulation.size_and_power(
        simulation.System(len(model.var.y), model.world, len(model.domestic), model.policy),
        model.rounds,
        lags=spec.lags,
        size=spec.reference / BPS_A_POINT,
        replications=spec.size_replications,
        seed=spec.seed,
    ).with_columns(simulated=True)
