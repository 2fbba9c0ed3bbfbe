"""The simulated economy in the layouts of the providers' workbooks."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime

import polars as pl
import xlsxwriter


def trade_monitor(rows_by_code: Mapping[str, pl.DataFrame]) -> bytes:
    periods = next(iter(rows_by_code.values()))["period"]
    rows: list[Sequence[object]] = [[None, "Simulated trade monitor"], [], []]
    rows.append([None] * 5 + [f"{period:%Ym%m}" for period in periods])
    rows += [[None, None, code, None, None, *frame["value"]] for code, frame in rows_by_code.items()]
    return _workbook("trade_out", rows)


def shocks_archive(rows_by_code: Mapping[str, pl.DataFrame]) -> bytes:
    wide = pl.concat([frame.rename({"value": code}) for code, frame in rows_by_code.items()], how="align")
    wide = wide.with_columns(period=pl.col("period").dt.year() + (pl.col("period").dt.month() - 1) / 12)
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w") as archive:
        workbook = _workbook("Monthly", [["DATES", *rows_by_code], *wide.rows()])
        archive.writestr(zipfile.ZipInfo("Monetarydat.xlsx"), workbook)
    return body.getvalue()


def report(projections: pl.DataFrame) -> bytes:
    ends = projections["target_period_end"]
    rows: list[Sequence[object]] = [
        ["Tabela 2.2.1 – Projeções de inflação – Cenário de referência"],
        ["Simulated", *(end.year for end in ends)],
        [None, *(("I", "II", "III", "IV")[end.month // 3 - 1] for end in ends)],
        ["IPCA", *projections["value"]],
    ]
    return _workbook("Tab 2.2.1", rows)


def _workbook(name: str, rows: Sequence[Sequence[object]]) -> bytes:
    body = io.BytesIO()
    with xlsxwriter.Workbook(body, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime(2000, 1, 1)})  # the same figures give the same bytes
        sheet = workbook.add_worksheet(name)
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return body.getvalue()
