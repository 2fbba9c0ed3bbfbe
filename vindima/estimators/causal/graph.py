"""A causal graph that is the same in every period."""

import itertools
from collections.abc import Iterable
from functools import cached_property

import networkx as nx

from vindima.errors import EstimationError
from vindima.estimators.causal.nodes import Node, Nodes, node, nodes


class CausalGraph:
    """Arrows such as `y[t-1] -> x[t]`, or chains of them, each holding for every t.

    `unobserved` names the variables that cannot be controlled for.
    """

    def __init__(self, arrows: Iterable[str] | str, *, unobserved: Iterable[str] | str = ()) -> None:
        self.parents: dict[str, list[Node]] = {}
        """Each variable's direct causes, dated from its own period."""
        for line in filter(str.strip, arrows.splitlines() if isinstance(arrows, str) else arrows):
            self._add([node(part) for part in line.replace("→", "->").split("->")])
        self.unobserved = frozenset(item.name for item in self.known(unobserved))
        self.order = self._causal_order()
        """The variables, each after those that cause it within a period."""

    @property
    def longest_lag(self) -> int:
        return max((-parent.time for parents in self.parents.values() for parent in parents), default=0)

    def known(self, written: Nodes) -> tuple[Node, ...]:
        """The nodes, refusing any variable that the graph does not have."""
        found = nodes(written)
        for item in found:
            if item.name not in self.parents:
                raise EstimationError(
                    f"Unknown node {item}: there is no variable {item.name}.",
                    f"The variables are {', '.join(self.parents)}.",
                )
        return found

    def precedes(self, cause: str, effect: str) -> bool:
        """Whether one variable causes the other within a period."""
        return Node(cause) in nx.ancestors(self.unrolled(0, 0), Node(effect))

    def unrolled(self, first: int, last: int) -> "nx.DiGraph[Node]":
        """The periods from t + `first` to t + `last`, as one acyclic graph."""
        dag: nx.DiGraph[Node] = nx.DiGraph()
        dag.add_nodes_from(Node(name, time) for time in range(first, last + 1) for name in self.order)
        dag.add_edges_from(
            (Node(parent.name, child.time + parent.time), child)
            for child in list(dag)
            for parent in self.parents[child.name]
            if child.time + parent.time >= first
        )
        return dag

    @cached_property
    def memory(self) -> int:
        """How many periods before the earliest node in a question can change its answer.

        The past is endless, but it matters only by giving two nodes a common ancestor. Walk back from
        both, always moving the later: the state (a, b, how long b is before a) has finitely many values,
        so the longest walk that any pair needs in order to meet is a shortest-path problem.
        """
        lag = self.longest_lag
        walks: nx.MultiDiGraph[tuple[str, str, int]] = nx.MultiDiGraph()
        for a, b, gap in itertools.product(self.order, self.order, range(lag + 1)):
            walks.add_edge((b, a, 0), (a, b, 0), weight=0)
            for parent, time in self.parents[a]:
                reached = (parent, b, gap + time) if -time <= gap else (b, parent, -time - gap)
                walks.add_edge(reached, (a, b, gap), weight=min(-time, gap))
        periods = nx.multi_source_dijkstra_path_length(walks, {(name, name, 0) for name in self.order})
        return 2 * lag + int(max(periods.values()))

    def _add(self, chain: list[Node]) -> None:
        for item in chain:
            self.parents.setdefault(item.name, [])
        for cause, effect in itertools.pairwise(chain):
            if cause.time > effect.time:
                raise EstimationError(f"The arrow {cause} → {effect} points back in time.", "Reverse it.")
            parent = Node(cause.name, cause.time - effect.time)
            if parent not in self.parents[effect.name]:
                self.parents[effect.name].append(parent)

    def _causal_order(self) -> tuple[str, ...]:
        if not self.parents:
            raise EstimationError("The graph has no variables.", "Give arrows such as x[t] -> y[t+1].")
        period: nx.DiGraph[str] = nx.DiGraph()
        period.add_nodes_from(self.parents)
        period.add_edges_from(
            (parent.name, name)
            for name, parents in self.parents.items()
            for parent in parents
            if not parent.time
        )
        if not nx.is_directed_acyclic_graph(period):
            cycle = [edge[0] for edge in nx.find_cycle(period)]
            raise EstimationError(
                f"There is a cycle within one period: {' → '.join([*cycle, cycle[0]])}.",
                "Give one of its arrows a lag.",
            )
        return tuple(nx.topological_sort(period))
