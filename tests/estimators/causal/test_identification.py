import itertools

import networkx as nx
import numpy as np
import pytest

from vindima.errors import EstimationError
from vindima.estimators import causal
from vindima.estimators.causal import CausalGraph, Node, check_backdoor, check_plan, find_backdoor

GRAPH = causal.linear_system().graph


def test_the_papers_back_door_set_is_found():
    verdict = find_backdoor(GRAPH, "x", [f"y[t+{h}]" for h in range(11)])
    assert verdict.controls == (Node("y", -1), Node("z"))


@pytest.mark.parametrize(
    ("controls", "reason"),
    [
        (["y[t-1]"], "x[t] ← z[t] → "),
        (["z[t]"], "x[t] ← y[t-1] → c[t] → "),
        (["z[t]", "y[t-1]", "y[t+1]"], "the control y[t+1] descends from the treatment x[t]"),
        (["z[t]", "c[t]"], "the control c[t] is unobserved"),
    ],
)
def test_a_bad_set_is_refused_with_its_reason(controls, reason):
    verdict = check_backdoor(GRAPH, "x", "y[t+2]", controls)
    assert not verdict
    assert reason in verdict.reason


def test_controlling_for_a_collider_opens_a_path():
    graph = CausalGraph(["a -> x -> y", "a -> m", "b -> m -> d", "b -> y"], unobserved=["a", "b"])
    assert find_backdoor(graph, "x", "y").reason == "Identified: control for nothing for x[t]."
    assert "x[t] ← a[t] → m[t] ← b[t] → y[t]" in check_backdoor(graph, "x", "y", "d").reason


def test_a_hidden_confounder_in_the_distant_past_is_found():
    """Lags of 5 and 7 first bring the two chains together 21 periods back."""
    arrows = ["a[t-5] -> a", "b[t-7] -> b", "u[t-1] -> a", "u -> b", "a -> x -> y", "b -> y"]
    verdict = find_backdoor(CausalGraph(arrows, unobserved=["a", "b", "u"]), "x", "y")
    assert not verdict
    assert Node("u", -21) in verdict.open_path


def test_verdicts_agree_with_the_moral_graph_over_a_long_past():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(100):
        pairs = itertools.product("abcxy", "abcxy", range(3))
        arrows = [f"{u}[t-{lag}] -> {v}" for u, v, lag in pairs if (lag or u < v) and rng.random() < 0.13]
        graph = CausalGraph([*"abcxy", *arrows])
        controls = {Node(name, -lag) for name in "abc" for lag in range(3) if rng.random() < 0.4}
        dag = graph.unrolled(-30, 1)
        dag.remove_edges_from(list(dag.out_edges(Node("x"))))
        verdict = check_backdoor(graph, "x", "y[t+1]", controls)
        ends = Node("x"), Node("y", 1)
        ancestral = {a for item in (*ends, *controls) for a in (item, *nx.ancestors(dag, item))}
        moral = nx.moral_graph(dag.subgraph(ancestral)).subgraph(ancestral - controls)
        assert verdict.identified != nx.has_path(moral, *ends)
        assert len(set(verdict.open_path)) == len(verdict.open_path)
        verdicts.append(verdict.identified)
    assert 15 < sum(verdicts) < 85


def test_a_plan_is_identified_where_no_single_back_door_set_exists():
    """Pearl (2009), Figure 4.4."""
    arrows = ["u1 -> x1 -> z -> x2 -> y", "u1 -> z", "u2 -> z", "u2 -> y", "x1 -> y", "x1 -> x2"]
    graph = CausalGraph(arrows, unobserved=["u1", "u2"])
    assert check_plan(graph, ["x1", "x2"], "y").covariates == ((), (Node("z"),))
    assert not find_backdoor(graph, "x1", "y")
    assert not check_plan(graph, ["x1", "x2"], "y", [[], []])
    blind = check_plan(CausalGraph(arrows, unobserved=["u1", "u2", "z"]), ["x1", "x2"], "y")
    assert "x2[t] ← z[t] ← u2[t] → y[t]" in blind.reason


def test_the_policy_rule_needs_all_its_lags():
    graph, steps = causal.policy_rule_system().graph, ["e[t]", "e[t+1]"]
    past = [f"z[t-{lag}]" for lag in range(1, 9)]
    assert check_plan(graph, steps, "z[t+1]")
    assert check_plan(graph, steps, "z[t+1]", [past, ["z[t]"]])
    assert not check_plan(graph, steps, "z[t+1]", [past[:1], ["z[t]"]])


def test_adjusted_projections_recover_the_truth_and_refuse_a_descendant():
    model = causal.linear_system()
    data = model.simulate(8000)
    del data["c"]
    fit = causal.adjusted_projections(model.graph, data, "x", "y", horizon=3)
    assert (np.abs(fit.effect - [0.5, -0.04, 0.0382, 0.03124]) < 3 * fit.se).all()
    assert fit.se.max() < 0.03
    assert causal.adjusted_projections(model.graph, data, "x", "z", horizon=2).horizons.tolist() == [1, 2]
    with pytest.raises(EstimationError, match=r"z\[t\+1\] descends from the treatment"):
        causal.adjusted_projections(model.graph, data, "x", "y", horizon=3, controls=["z[t+1]"])


@pytest.mark.parametrize(
    ("treatments", "outcome", "message"),
    [
        ("w", "y", "Unknown node"),
        ("x", "x", "all different"),
        ("x", "y[t-1]", "comes before"),
        (["x[t+1]", "x"], "y[t+2]", "causal order"),
    ],
)
def test_a_bad_question_names_its_fault(treatments, outcome, message):
    with pytest.raises(EstimationError, match=message):
        check_plan(GRAPH, treatments, outcome)


def test_the_drawing_has_every_node_and_marks_the_open_path():
    verdict = check_backdoor(GRAPH, "x", "y", "y[t-1]")
    texts = causal.draw_graph(GRAPH, first=-1, last=0, verdict=verdict).axes[0].texts
    assert {text.get_text() for text in texts} - {""} == set(map(str, GRAPH.unrolled(-1, 0)))
    assert sum(text.arrow_patch.get_linewidth() > 2 for text in texts if not text.get_text()) == 2
