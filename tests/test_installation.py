"""Vindima away from its checkout. The dependencies are this environment's; the package is a fresh build."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support import ROOT
from vindima.studies.registry import STUDIES

pytestmark = pytest.mark.slow


def installed(requirement, folder):
    """The `vindima` command of a new environment. A path file lends it the dependencies, not the checkout."""
    venv.create(folder)
    paths = {
        name: Path(sysconfig.get_path(name, "venv", {"base": folder})) for name in ("purelib", "scripts")
    }
    (paths["purelib"] / "dependencies.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    pip = [
        paths["scripts"] / "python",
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run([*pip, "--ignore-installed", requirement], check=True, cwd=folder)
    return paths["scripts"] / "vindima"


def demo(command, folder, *arguments):
    done = subprocess.run(
        [command, "--home", "espaço de trabalho", "demo", *arguments],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stdout


def test_the_demo_runs_every_study_from_a_wheel(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "-w", "-n", "-o", tmp_path, ROOT], check=True, capture_output=True
    )
    output = demo(installed(next(tmp_path.glob("*.whl")), tmp_path / "meu ambiente"), tmp_path)
    assert set(STUDIES) <= set(output.splitlines())
    assert Path(output.splitlines()[-1].partition(": ")[2]).name == "latest.html"


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git checkout")
def test_the_demo_runs_from_a_git_url(tmp_path):
    command = installed(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    assert "shocks" in demo(command, tmp_path, "--study", "shocks").splitlines()
