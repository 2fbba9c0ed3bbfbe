"""The studies by name. A new study is one folder, with a `STUDY` in it, and one line here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vindima.errors import UsageError

if TYPE_CHECKING:
    from vindima.studies.contract import Study

STUDIES = {
    "credibility": "vindima.studies.credibility",
    "qe": "vindima.studies.qe",
    "copom": "vindima.studies.copom",
    "shocks": "vindima.studies.shocks",
    "control": "vindima.studies.control",
}


def require_study(name: str) -> str:
    """The name, if a study has it. Imports nothing."""
    if name not in STUDIES:
        raise UsageError(f"There is no study called '{name}'.", f"Choose from {', '.join(STUDIES)}.")
    return name


def study(name: str) -> "Study[Any]":
    return import_module(STUDIES[require_study(name)]).STUDY
