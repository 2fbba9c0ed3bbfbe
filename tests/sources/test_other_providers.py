import io
import struct
import zipfile
from datetime import date

import openpyxl
import pytest

from tests.support import months
from vindima.errors import FormatError, NoDataError, UnavailableError
from vindima.simulated import workbooks as simulated
from vindima.sources import workbooks


def test_recorded_ipeadata_reply(provider, rows, recorded):
    provider.serve(recorded("ipeadata_200_valores.json"))
    assert rows("ipeadata:IGP12_IGPMG12").rows() == [(date(1989, 7, 1), 35.91)]


def test_an_empty_ipeadata_series_is_an_error(provider, fetch):
    provider.serve((200, {"value": []}))
    with pytest.raises(NoDataError, match="Check the code"):
        fetch("ipeadata:NONE")


def test_a_regional_series_needs_its_territory(provider, rows):
    values = [
        {"VALDATA": "2020-01-01T00:00:00-02:00", "VALVALOR": int(code), "TERCODIGO": code} for code in "12"
    ]
    provider.serve((200, {"value": values}))
    with pytest.raises(FormatError, match="several territories"):
        rows("ipeadata:X")
    assert rows("ipeadata:X", entry={"query": {"territory": "2"}}).rows() == [(date(2020, 1, 1), 2)]


def test_the_trade_monitor_agrees_with_another_reader(real, shared):
    book = openpyxl.load_workbook(shared / "data" / "cpb" / "2026-03-20.xlsx", read_only=True, data_only=True)
    book["trade_out"].reset_dimensions()
    row = next(row for row in book["trade_out"].values if "tgz_w1_qnmi_sn" in row)
    stored = real.observations("cpb:trade_volume")
    assert stored["period"][0] == date(2000, 1, 1)
    assert stored["value"].to_list() == pytest.approx(
        [cell for cell in row[5:] if cell is not None], rel=1e-9
    )


def test_only_a_link_to_cpb_itself_is_followed(provider, fetch):
    provider.serve((200, b'<a href="https://elsewhere.example/monitor.xlsx">'))
    with pytest.raises(UnavailableError, match="no link to a workbook"):
        fetch("cpb:trade_volume")
    assert not any("elsewhere" in url for url in provider.asked)


def test_the_shocks_agree_with_another_reader(real, shared):
    book = openpyxl.load_workbook(
        shared / "data" / "ramey" / "Monetarydat.xlsx", read_only=True, data_only=True
    )
    header, *cells = book["Monthly"].values
    theirs = months([row[header.index("RRSHOCK")] for row in cells], date(1959, 1, 1)).drop_nulls()
    ours = real.observations("ramey:RRSHOCK")
    assert ours["period"].equals(theirs["period"])
    assert ours["value"].to_list() == pytest.approx(theirs["value"].to_list(), abs=1e-9)


def test_another_shocks_workbook_is_refused(provider, rows):
    provider.serve((200, simulated.shocks_archive({"RRSHOCK": months([0.1, 0.2])})))
    with pytest.raises(FormatError, match="SHA-256 differs"):
        rows("ramey:RRSHOCK")


def test_stored_shocks_are_not_downloaded_again(provider, fetch):
    assert fetch("ramey:RRSHOCK", stored_days={date(1969, 1, 1)}) == [] == provider.asked


def test_an_archive_past_the_limit_is_refused_unread():
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w") as archive:
        archive.writestr("sheet.xml", b"x")
    packed = bytearray(body.getvalue())
    struct.pack_into("<I", packed, packed.index(b"PK\x01\x02") + 24, workbooks.MAX_UNPACKED_BYTES + 1)
    with pytest.raises(FormatError, match="limit of 500 MB"):
        workbooks.open_workbook(bytes(packed))
