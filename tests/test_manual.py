"""The manual's examples run, its links lead somewhere, and what is made from the code is current."""

import re
import shlex
import tomllib

import pytest
from typer.main import get_command

from tests.pages import PAGES
from tests.support import ROOT
from vindima.data.catalogue import catalogue
from vindima.settings import Settings
from vindima_cli.main import app

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def with_blocks(language):
    return pytest.mark.parametrize("page", [p for p in MANUAL if blocks(p, language)], ids=lambda p: p.stem)


@with_blocks("python")
def test_python_examples_run(page, demo_home, monkeypatch, tmp_path):
    monkeypatch.setenv("VINDIMA_HOME", str(demo_home))
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)


@with_blocks("sql")
def test_sql_examples_give_rows(page, demo):
    assert all(demo.sql(query).height for query in blocks(page, "sql"))


@with_blocks("sh")
def test_commands_and_their_flags_exist(page):
    root = get_command(app)
    for line in re.findall(r"^vindima .*", "".join(blocks(page, "sh")).replace("\\\n", " "), re.MULTILINE):
        words, command = shlex.split(line, comments=True)[1:], root
        flags = {flag for option in root.params for flag in option.opts} | {"--help"}
        for word in words:
            command = getattr(command, "commands", {}).get(word, command)
            flags |= {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        assert command is not root or "--help" in words, line
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= flags, line


@pytest.mark.parametrize("name", ["extending.md", "settings.md"])
def test_settings_examples_are_valid(name, tmp_path):
    (block,) = blocks(ROOT / "docs" / name, "toml")
    settings = Settings.load(tmp_path, **tomllib.loads(block))
    assert {entry["id"] for entry in settings.series} <= set(catalogue(settings.series))


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}, anchor


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_pages_made_from_the_code_are_current(path):
    assert path.read_text(encoding="utf-8") == PAGES[path](), "run `make docs`"
