"""A picture of a causal graph."""

import itertools
from typing import TYPE_CHECKING

import networkx as nx

from vindima.estimators.causal.graph import CausalGraph
from vindima.estimators.causal.identification import Identification
from vindima.estimators.causal.nodes import Node

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_LINE, _OPEN, _CONTROL = "#55555c", "#7b1e3b", "#d5dfe8"


def draw_graph(
    graph: CausalGraph,
    axes: "Axes | None" = None,
    *,
    first: int = -2,
    last: int = 1,
    verdict: Identification | None = None,
) -> "Figure | SubFigure":
    """Draw the periods t + `first` to t + `last`, a column each, on `axes` or on a new figure.

    Unobserved nodes are dashed. Of a `verdict`, the controls are shaded and the open path is bold.
    A graph with no lags is drawn once, causes to the left of their effects.
    """
    from matplotlib.figure import Figure

    path, controls = ((), ()) if verdict is None else (verdict.open_path, verdict.controls)
    times = [first, last, *(item.time for item in path)] if graph.longest_lag else [0]
    dag = graph.unrolled(min(times), max(times))
    places = _places(graph, dag)
    axes = axes or Figure(figsize=(8, 4.5), layout="constrained").subplots()
    labels = {}
    for item, place in places.items():
        box = {
            "boxstyle": "round,pad=0.45",
            "facecolor": _CONTROL if item in controls else "white",
            "edgecolor": _LINE,
            "linestyle": "--" if item.name in graph.unobserved else "-",
        }
        text = str(item) if graph.longest_lag else item.name.replace("_", " ")
        labels[item] = axes.text(*place, text, ha="center", va="center", bbox=box, zorder=3)
    bold = {frozenset(pair) for pair in itertools.pairwise(path)}
    for cause, effect in dag.edges:
        (x, y), (x_end, y_end) = places[cause], places[effect]
        passes_a_node = max(abs(x_end - x), abs(y_end - y)) > 1 and (x == x_end or y == y_end)
        bend = -0.55 if x == x_end else -0.3
        on_path = frozenset((cause, effect)) in bold
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={bend if passes_a_node else 0}",
            "patchA": labels[cause].get_bbox_patch(),
            "patchB": labels[effect].get_bbox_patch(),
            "color": _OPEN if on_path else _LINE,
            "linewidth": 2.4 if on_path else 0.9,
        }
        # Drawn after the labels, whose boxes have no size until then.
        axes.annotate("", (x_end, y_end), (x, y), arrowprops=arrow, zorder=4)
    xs, ys = zip(*places.values(), strict=True)
    axes.set(xlim=(min(xs) - 0.5, max(xs) + 0.5), ylim=(min(ys) - 0.5, max(ys) + 0.9))
    axes.set_axis_off()
    return axes.figure


def _places(graph: CausalGraph, dag: "nx.DiGraph[Node]") -> dict[Node, tuple[float, float]]:
    if graph.longest_lag:
        return {item: (item.time, -graph.order.index(item.name)) for item in dag}
    return {
        item: (column, (len(generation) - 1) / 2 - row)
        for column, generation in enumerate(nx.topological_generations(dag))
        for row, item in enumerate(generation)
    }
