"""Local projections whose controls a causal graph has chosen or approved."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.causal.graph import CausalGraph
from vindima.estimators.causal.identification import check_backdoor, find_backdoor
from vindima.estimators.causal.nodes import Node, Nodes
from vindima.estimators.projections import Projections, Response, lag_columns, leads, local_projections


def adjusted_projections(
    graph: CausalGraph,
    data: Mapping[str, ArrayLike] | pl.DataFrame,
    treatment: str,
    outcome: str,
    *,
    horizon: int,
    controls: Nodes | None = None,
    response: Response = "level",
    lags: int | Sequence[int] | None = None,
) -> Projections:
    """The linear EGCIRF of `outcome`, 0 to `horizon` periods after one more unit of `treatment`.

    `data` has one evenly spaced series a variable. The back-door set is found, or `controls` is checked;
    an effect that is not identified is refused. An outcome that precedes the treatment within the period
    cannot respond at once, so its horizons start at 1. Marinho (2022), equations (3.3) to (3.7).
    """
    cause, effect = (Node(item.name) for item in graph.known([treatment, outcome]))
    first = int(effect == cause or graph.precedes(effect.name, cause.name))
    steps = range(first, horizon + 1)
    targets = [Node(effect.name, step) for step in steps]
    if controls is None:
        verdict = find_backdoor(graph, cause, targets)
    else:
        verdict = check_backdoor(graph, cause, targets, controls)
    if not verdict:
        raise EstimationError(verdict.reason, "Change the controls or the graph.")

    def column(item: Node) -> ArrayLike:
        if item.name not in data:
            raise EstimationError(f"The data has no {item.name}.", "Add it, or declare it unobserved.")
        series = data[item.name]
        return leads(series, [item.time]) if item.time >= 0 else lag_columns(series, [-item.time])

    columns = [column(item) for item in (effect, cause, *verdict.controls)]
    if len({np.shape(values) for values in columns}) > 1:
        raise EstimationError("The series differ in length.", "Align them on the same dates.")
    table = np.hstack(columns)
    names = [str(item) for item in verdict.controls]
    return local_projections(
        table[:, 0], table[:, 1], table[:, 2:], horizons=steps, response=response, lags=lags, names=names
    )
