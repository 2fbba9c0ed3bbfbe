"""A variable at a date, written `y[t-1]`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from vindima.errors import EstimationError

_NODE = re.compile(r"\s*([^\W\d]\w*)\s*(?:\[\s*t\s*(?:([+-])\s*(\d+)\s*)?\])?\s*")


class Node(NamedTuple):
    """`time` counts periods from t, so a lag is negative."""

    name: str
    time: int = 0

    def __str__(self) -> str:
        return f"{self.name}[t{self.time:+d}]" if self.time else f"{self.name}[t]"


Nodes = str | Node | Iterable[str | Node]
"""One node or several, each a `Node` or text such as `y[t-1]`. A bare `y` is `y[t]`."""


def node(written: str | Node) -> Node:
    if isinstance(written, Node):
        return written
    found = _NODE.fullmatch(str(written).replace("−", "-"))
    if not found:
        raise EstimationError(f"'{written}' is not a node.", "Write it as y, y[t], y[t-1] or y[t+2].")
    name, sign, periods = found.groups()
    return Node(name, int(sign + periods) if sign else 0)


def nodes(written: Nodes) -> tuple[Node, ...]:
    return tuple(map(node, [written] if isinstance(written, str | Node) else written))


def in_order(unordered: Iterable[Node]) -> tuple[Node, ...]:
    """By time, then by name."""
    return tuple(sorted(unordered, key=lambda item: (item.time, item.name)))


def listed(items: Iterable[Node]) -> str:
    return ", ".join(map(str, items)) or "nothing"
