"""Structural causal models in time: their graphs, what they identify, and their responses."""

from vindima.estimators.causal.adjustment import adjusted_projections
from vindima.estimators.causal.drawing import draw_graph
from vindima.estimators.causal.equations import Equation
from vindima.estimators.causal.graph import CausalGraph
from vindima.estimators.causal.identification import Identification, check_backdoor, check_plan, find_backdoor
from vindima.estimators.causal.model import StructuralModel
from vindima.estimators.causal.nodes import Node
from vindima.estimators.causal.responses import (
    ResponseDistribution,
    cdsp,
    cgi,
    cirf,
    ecdsp,
    ecgi,
    egcirf,
    gcirf,
)
from vindima.estimators.causal.systems import linear_system, nonlinear_system, policy_rule_system

__all__ = [
    "CausalGraph",
    "Equation",
    "Identification",
    "Node",
    "ResponseDistribution",
    "StructuralModel",
    "adjusted_projections",
    "cdsp",
    "cgi",
    "check_backdoor",
    "check_plan",
    "cirf",
    "draw_graph",
    "ecdsp",
    "ecgi",
    "egcirf",
    "find_backdoor",
    "gcirf",
    "linear_system",
    "nonlinear_system",
    "policy_rule_system",
]
