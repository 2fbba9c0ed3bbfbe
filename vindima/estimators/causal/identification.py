"""Is an effect identified by adjustment? The back-door criterion, and its sequential form for plans.

Pearl (2009), Definition 3.3.1 and Section 4.4; Marinho (2022), Theorem 5.1.
"""

import itertools
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx

from vindima.errors import EstimationError
from vindima.estimators.causal.graph import CausalGraph
from vindima.estimators.causal.nodes import Node, Nodes, in_order, listed


@dataclass(frozen=True)
class Identification:
    """A verdict, true when the effect is identified. `reason` says it in a sentence.

    `covariates` has one set for each treatment. `open_path` is a path that they leave open, if any.
    """

    identified: bool
    covariates: tuple[tuple[Node, ...], ...]
    reason: str
    open_path: tuple[Node, ...] = ()

    @property
    def controls(self) -> tuple[Node, ...]:
        """The covariates of all the steps."""
        return tuple(itertools.chain.from_iterable(self.covariates))

    def __bool__(self) -> bool:
        return self.identified

    def __str__(self) -> str:
        return self.reason


def check_backdoor(
    graph: CausalGraph, treatment: str | Node, outcome: Nodes, controls: Nodes = ()
) -> Identification:
    """Whether `controls` close every back-door path from the treatment to the outcome, or to several."""
    return check_plan(graph, [treatment], outcome, [controls])


def find_backdoor(graph: CausalGraph, treatment: str | Node, outcome: Nodes) -> Identification:
    """A set of observed controls with none to spare, or a path that no such set closes."""
    return check_plan(graph, [treatment], outcome)


def check_plan(
    graph: CausalGraph, treatments: Nodes, outcome: Nodes, covariates: Sequence[Nodes] | None = None
) -> Identification:
    """Whether the effect of setting X₁, …, Xₙ is G-identifiable. For every k,

        Y ⫫ Xₖ | X₁, …, Xₖ₋₁, W₁, …, Wₖ   without the arrows out of Xₖ and into Xₖ₊₁, …, Xₙ,

    where Wₖ is observed and descends from none of Xₖ, …, Xₙ. Given `covariates` are checked. Otherwise each
    Wₖ is a minimal subset of the theorem's, which fails only where that does (Pearl, Theorem 4.4.5).
    """
    steps, targets = graph.known(treatments), graph.known(outcome)
    given = None if covariates is None else [graph.known(step) for step in covariates]
    _check_question(steps, targets, given)
    times = [item.time for item in itertools.chain(steps, targets, *(given or ()))]
    earliest = min(times) - graph.memory
    dag = graph.unrolled(earliest - graph.memory, max(times))
    for before, after in itertools.combinations(steps, 2):
        if nx.has_path(dag, after, before):
            raise EstimationError(f"{after} causes {before}.", "List the treatments in their causal order.")

    history: set[Node] = set()
    sets: list[tuple[Node, ...]] = []
    for k, treatment in enumerate(steps):
        affected = {item: cause for cause in steps[k:] for item in (cause, *nx.descendants(dag, cause))}
        cut = dag.copy()
        cut.remove_edges_from([*dag.out_edges(treatment), *dag.in_edges(steps[k + 1 :])])
        if given is None:
            seen = {item for item in dag if item.name not in graph.unobserved and item.time >= earliest}
            chosen = _separator(cut, treatment, set(targets), history, seen - set(affected) - set(targets))
        else:
            chosen = set(given[k])
        sets.append(in_order(chosen - history))
        history |= chosen
        if fault := _inadmissible(graph, sets[-1], affected, targets):
            return Identification(False, tuple(sets), f"Not identified: {fault}.")
        if path := _open_path(cut, treatment, set(targets), history):
            how = "whatever is controlled for" if given is None else f"given {listed(in_order(history))}"
            reason = f"Not identified by adjustment: the path {_written(cut, path)} stays open {how}."
            return Identification(False, tuple(sets), reason, path)
        history.add(treatment)
    adjustments = "; ".join(f"{listed(used)} for {step}" for step, used in zip(steps, sets, strict=True))
    return Identification(True, tuple(sets), f"Identified: control for {adjustments}.")


def _check_question(
    steps: Sequence[Node], targets: Sequence[Node], given: Sequence[Sequence[Node]] | None
) -> None:
    if not steps or not targets or len({*steps, *targets}) < len(steps) + len(set(targets)):
        raise EstimationError("Give at least one treatment and one outcome, all different nodes.")
    if given is not None and len(given) != len(steps):
        raise EstimationError(f"There are {len(steps)} treatments and {len(given)} sets of covariates.")
    if (first := in_order(targets)[0]).time < (last := in_order(steps)[-1]).time:
        raise EstimationError(f"The outcome {first} comes before the treatment {last}.", "Leave one out.")


def _inadmissible(
    graph: CausalGraph, controls: Sequence[Node], affected: dict[Node, Node], targets: Sequence[Node]
) -> str:
    for control in controls:
        if control.name in graph.unobserved:
            return f"the control {control} is unobserved"
        if control in targets or affected.get(control) == control:
            return f"the control {control} is itself a treatment or an outcome"
        if control in affected:
            return f"the control {control} descends from the treatment {affected[control]}"
    return ""


def _separator(
    cut: "nx.DiGraph[Node]", treatment: Node, targets: set[Node], history: set[Node], candidates: set[Node]
) -> set[Node]:
    """A minimal separating set, dated no later than the treatment if it can be. Else all that could help."""
    for allowed in ({item for item in candidates if item.time <= treatment.time}, candidates):
        found = nx.find_minimal_d_separator(
            cut, {treatment}, targets, included=history, restricted=allowed | history
        )
        if found is not None:
            return set(found)
    return candidates & _ancestors(cut, {treatment, *targets, *history})


def _open_path(
    dag: "nx.DiGraph[Node]", source: Node, targets: set[Node], given: set[Node]
) -> tuple[Node, ...]:
    """A shortest path that d-connects `source` to a target; empty if they are d-separated."""
    opened = _ancestors(dag, given)
    queue: deque[tuple[tuple[Node, ...], bool]] = deque([((source,), False)])
    visited = {(source, False), (source, True)}
    while queue:
        path, arrow_in = queue.popleft()
        here = path[-1]
        if here in targets:
            return path
        onward = [] if here in given else [(child, True) for child in dag.successors(here)]
        if here in opened if arrow_in else here not in given:
            onward += [(parent, False) for parent in dag.predecessors(here)]
        queue.extend(((*path, item), into) for item, into in onward if (item, into) not in visited)
        visited.update(onward)
    return ()


def _ancestors(dag: "nx.DiGraph[Node]", of: set[Node]) -> set[Node]:
    """Those nodes and all that cause them."""
    return set(itertools.chain.from_iterable(nx.bfs_layers(dag.reverse(copy=False), list(of))))


def _written(dag: "nx.DiGraph[Node]", path: Sequence[Node]) -> str:
    links = (f" {'→' if dag.has_edge(a, b) else '←'} {b}" for a, b in itertools.pairwise(path))
    return str(path[0]) + "".join(links)
