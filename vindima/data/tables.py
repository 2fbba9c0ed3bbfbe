"""The kinds of rows that the warehouse keeps, and the columns of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

TableName = Literal["observations", "forecasts", "meetings", "editions"]


@dataclass(frozen=True)
class Table:
    """`keys` identify a fact, the first being its place in time; `values` may be revised."""

    keys: Mapping[str, pl.DataType]
    values: Mapping[str, pl.DataType]
    macro: str

    @property
    def time(self) -> str:
        return next(iter(self.keys))

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return {**self.keys, **self.values}


TABLES: Mapping[TableName, Table] = {
    "observations": Table({"period": pl.Date()}, {"value": pl.Float64()}, "as_of"),
    "forecasts": Table(
        {"made": pl.Date(), "event": pl.String()},
        {
            "target": pl.Date(),
            "value": pl.Float64(),
            "mean": pl.Float64(),
            "std_dev": pl.Float64(),
            "respondents": pl.Int32(),
        },
        "forecasts_as_of",
    ),
    "meetings": Table(
        {"decided": pl.Date()},
        {"number": pl.Int32(), "kind": pl.String(), "value": pl.Float64(), "effective": pl.Date()},
        "meetings_as_of",
    ),
    "editions": Table({"edition": pl.Date()}, {"url": pl.String()}, "editions_as_of"),
}
