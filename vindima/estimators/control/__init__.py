"""Controlled systems and the tests of policy effectiveness of White and Pettenuzzo (2010)."""

from vindima.estimators.control.diagnostics import (
    Autocorrelation,
    RuleBreaks,
    find_rule_changes,
    recursivity_test,
    residual_autocorrelation,
)
from vindima.estimators.control.effects import Effect, RuleChange, from_rule_change, two_stage
from vindima.estimators.control.experiment import Banded, Experiment, implied_goal, policy_experiment
from vindima.estimators.control.goals import InfeasibleGoalError, aim, rule_for_goal
from vindima.estimators.control.history import History
from vindima.estimators.control.procedure import ControlFit, fit_control
from vindima.estimators.control.rules import FittedRule
from vindima.estimators.control.simulation import Paths, ReducedForm, reduced_form, simulate
from vindima.estimators.control.system import ClosedLoop, OpenLoop, Rule, closed_loop, rule_between

__all__ = [
    "Autocorrelation",
    "Banded",
    "ClosedLoop",
    "ControlFit",
    "Effect",
    "Experiment",
    "FittedRule",
    "History",
    "InfeasibleGoalError",
    "OpenLoop",
    "Paths",
    "ReducedForm",
    "Rule",
    "RuleBreaks",
    "RuleChange",
    "aim",
    "closed_loop",
    "find_rule_changes",
    "fit_control",
    "from_rule_change",
    "implied_goal",
    "policy_experiment",
    "recursivity_test",
    "reduced_form",
    "residual_autocorrelation",
    "rule_between",
    "rule_for_goal",
    "simulate",
    "two_stage",
]
