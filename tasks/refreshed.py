"""The time of the last whole refresh, from which `vindima serve` tells whether it missed one."""

from datetime import datetime

from vindima.settings import SAO_PAULO
from vindima.workspace import Workspace, write_atomically

_FILE = "last-refresh.txt"


def now(workspace: Workspace) -> datetime:
    """The time in São Paulo, on the workspace's own day."""
    return datetime.combine(workspace.settings.day, datetime.now(SAO_PAULO).timetz())


def record(workspace: Workspace) -> None:
    write_atomically(workspace.home / _FILE, now(workspace).isoformat().encode())


def last(workspace: Workspace) -> datetime | None:
    try:
        return datetime.fromisoformat((workspace.home / _FILE).read_text("utf-8").strip()).astimezone(
            SAO_PAULO
        )
    except (OSError, ValueError):
        return None
