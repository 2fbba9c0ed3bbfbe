"""The columns that the study's tables share."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from vindima.estimators.inference import TestResult
from vindima.studies.shocks.spec import Outcome


def by_horizon(method: str, outcome: Outcome, impulse: str, **columns: ArrayLike) -> pl.DataFrame:
    """A row a horizon, which says what the response measures and what it is a response to."""
    frame = pl.DataFrame({name: np.asarray(column) for name, column in columns.items()})
    return frame.select(
        pl.lit(method).alias("method"),
        pl.lit(outcome.name).alias("outcome"),
        pl.int_range(pl.len()).alias("horizon"),
        pl.all(),
        response=pl.lit(outcome.measure),
        unit=pl.lit(outcome.unit),
        impulse=pl.lit(impulse),
    )


def verdict(test: TestResult, method: str = "", outcome: Outcome | None = None) -> dict[str, object]:
    """A row of the table `tests`."""
    return {
        "test": test.name.lower().replace(" ", "_"),
        "method": method or None,
        "outcome": outcome and outcome.name,
        "response": outcome and outcome.measure,
        "statistic": test.statistic,
        "p_value": test.p_value,
        "null": test.null,
        "distribution": test.distribution,
    }
