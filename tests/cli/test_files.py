"""import, quarantine, export and rebuild, as a user types them."""

import os
import sys

import pytest

from tests.support import vindima
from vindima_cli import session
from vindima_cli.main import main

SAVED = "Data;433 - Índice de preços - Var. % mensal\n01/2020;0,21\n02/2020;0,25\n03/2020;{}\nFonte;IBGE\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In this process, so that Great Expectations is imported once. The commands' settings are undone."""
    monkeypatch.setattr(os, "environ", dict(os.environ, VINDIMA_HOME=str(tmp_path / "home")))
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        monkeypatch.setattr(sys, "argv", ["vindima", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        said = "".join(capsys.readouterr())
        assert ended.value.code == status, said
        return said

    yield command
    session.choose(None, demo=False)


def test_a_file_is_held_inspected_accepted_exported_and_rebuilt(run, tmp_path):
    (tmp_path / "STP.csv").write_text(SAVED.format("107,00"), encoding="latin-1")
    said = run("import STP.csv", status=1)
    assert "windows-1252, separated by semicolon" in said and "decimal comma" in said
    assert "sgs:433 quarantined" in said and "quarantine show 1" in said
    assert "outside the plausible range" in run("quarantine")
    assert "2020-03-01" in run("quarantine show 1")
    assert "3 rows added" in run("quarantine accept 1")
    assert "No load is waiting" in run("quarantine list")
    assert "accepted as load 2" in run("quarantine --all")

    for path in (tmp_path / "home" / "warehouse").iterdir():
        path.write_bytes(b"damaged")
    assert "vindima rebuild" in run("export out.csv", status=1)
    assert "Rebuilt 2 loads" in run("rebuild")
    run("export out.csv --wide --as-of 2020-03-31")
    assert (tmp_path / "out.csv").read_bytes() == b"period,sgs:433\n2020-01-01,0.21\n2020-02-01,0.25\n"
    assert "--force" in run("export out.csv", status=2)


def test_a_refused_file_is_named_and_leaves_no_data(run, tmp_path):
    (tmp_path / "STP.csv").write_text(SAVED.format("abc"), encoding="utf-8")
    assert "STP.csv was not imported. Line 4 has 'abc'" in run("import STP.csv", status=1)
    assert "Cannot read absent.csv" in run("import absent.csv", status=2)
    assert not (tmp_path / "home" / "raw").exists()


def test_a_dry_run_shows_the_reading_and_writes_nothing(tmp_path):
    (path := tmp_path / "STP.csv").write_text(SAVED.format("0,07"), encoding="utf-8")
    done = vindima("import", path, "--dry-run", home=tmp_path / "home")
    assert done.returncode == 0 and "sgs:433" in done.stdout and "0.07" in done.stdout
    assert not (tmp_path / "home").exists()
