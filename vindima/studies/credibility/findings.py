"""All that one run works out, before it is put into tables, figures and words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.errors import EstimationError
from vindima.estimators.mar import OrderSelection, select_orders
from vindima.studies.credibility.forecasts import Forecast, inside_probability, mar_forecasts
from vindima.studies.credibility.history import History, history
from vindima.studies.credibility.ledger import entries, ledger
from vindima.studies.credibility.outlook import Outlook, outlook
from vindima.studies.credibility.scorecard import Scorecard, scorecard
from vindima.studies.credibility.spec import CredibilitySpec


@dataclass(frozen=True)
class Findings:
    """`by_method` is the MAR's latest forecast by each method that can serve, the spec's first."""

    spec: CredibilitySpec
    now: Outlook
    by_method: Sequence[Forecast]
    selection: OrderSelection | str  # or why there is none
    ledger: pl.DataFrame
    breaches: pl.DataFrame
    past: History | None = None
    card: Scorecard | None = None

    @property
    def best(self) -> Forecast | None:
        """The latest forecast of the best-scoring model."""
        return self.past.latest[self.card.best] if self.past and self.card and self.card.best else None

    @property
    def best_inside(self) -> dict[int, float]:
        best = self.best
        found = {h: inside_probability(self.now.origin, best, h) for h in best.at} if best else {}
        return {h: probability for h, probability in found.items() if probability is not None}

    @property
    def best_breach(self) -> float | None:
        if not (self.best and self.now.count):
            return None
        row = self.breaches.filter(model=self.best.model, horizon=self.now.count.horizon)
        return row["probability"].item() if row.height else None


def findings(spec: CredibilitySpec, snapshot: Snapshot) -> Findings:
    now = outlook(spec, snapshot)
    methods = (*spec.methods, "exact", "lls", "sir")
    by_method = mar_forecasts(spec, now.origin, now.fit.model, list(now.forecast.at), methods, lls=now.paths)
    asked = [forecast for k, forecast in enumerate(by_method) if k == 0 or forecast.method in spec.methods]
    if not spec.history:
        made = (entry for k, item in enumerate(asked) for entry in entries(now.origin, item, {}, main=k == 0))
        return Findings(spec, now, by_method, _selection(now), ledger(made), _breaches(now, None))
    past = history(spec, snapshot, now, asked)
    return Findings(
        spec, now, by_method, _selection(now), past.ledger, _breaches(now, past), past, scorecard(past.ledger)
    )


def _selection(now: Outlook) -> OrderSelection | str:
    y = now.origin.inflation
    try:
        return select_orders(y, max_order=min(8, len(y) // 12))
    except EstimationError as error:
        return error.cause


def _breaches(now: Outlook, past: History | None) -> pl.DataFrame:
    """model, horizon, date, probability: of the target being missed under the rule by that month."""
    schema = {"model": pl.String, "horizon": pl.Int64, "date": pl.Date, "probability": pl.Float64}
    if now.count is None or now.breach is None:
        return pl.DataFrame(schema=schema)
    chances = {"mar": now.breach}
    if past:
        chances |= {
            model: now.count.breach(item.paths()) for model, item in past.latest.items() if item.paths
        }
        # One set of weights for the whole path, so that the pool's probability cannot fall with the horizon.
        horizon = min(now.count.horizon, max(now.count.needed - now.count.so_far, 1))
        weights = past.weights.filter(origin=now.origin.month, horizon=horizon)["model", "weight"].rows()
        whole = {model: weight for model, weight in weights if len(chances[model]) == now.count.horizon}
        mixed = np.average([chances[model] for model in whole], axis=0, weights=list(whole.values()))
        chances["pool"] = mixed.clip(0, 1)
    rows = [
        (model, h, now.origin.target(h), probability)
        for model, path in chances.items()
        for h, probability in enumerate(path, 1)
    ]
    return pl.DataFrame(rows, schema=schema, orient="row")
