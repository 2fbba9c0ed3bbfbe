"""Each rule on both sides of its threshold, and `refute` from arrays to a finding."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from vindima.errors import EstimationError
from vindima.estimators.arrays import lagged
from vindima.estimators.refutation import ShockDesign, recent_changes
from vindima.findings import Variant
from vindima.reporting.language import Phrase
from vindima.studies import checks

T = 220
DATES = [date(2007 + t // 12, t % 12 + 1, 1) for t in range(T)]


def signs(agree, differ):
    return checks.sign_agreement(1, 0.5, 1.5, [Variant("a", 1)] * agree + [Variant("b", -1)] * differ)


@pytest.mark.parametrize(
    ("passing", "failing", "flaw"),
    [
        (checks.first_stage(10), checks.first_stage(9.9), "not_identified"),
        (checks.first_stage(50), checks.first_stage(50, bounded=False), "not_identified"),
        (checks.predictability(0.09, 0.001), checks.predictability(0.11, 0.04), "not_identified"),
        (checks.predictability(0.5, 0.06), checks.predictability(0.5, 0.04), "not_identified"),
        (checks.leads(2, 0.03), checks.leads(2, 0.01), "not_identified"),
        (checks.unmoved_outcome("oil", 2, 0.03), checks.unmoved_outcome("oil", 2, 0.01), "not_identified"),
        (checks.placebo_dates(0.29), checks.placebo_dates(0.3), "not_identified"),
        (checks.placebo_dates(0.29, p_value=0.01), checks.placebo_dates(0.3, p_value=0.05), "not_identified"),
        (checks.placebo_dates(0.29, p_value=0.5), checks.placebo_dates(0.3, p_value=0.06), "fragile"),
        (signs(9, 1), signs(8, 1), "fragile"),
        (checks.largest_move(1, "May"), checks.largest_move(-1.1, "May"), "fragile"),
        (checks.largest_move(0, "May"), checks.largest_move(math.inf, "May"), "fragile"),
        (checks.effective_events(30), checks.effective_events(29.9), "fragile"),
        (checks.controls_dropped(1, 4), checks.controls_dropped(2, 7), "fragile"),
        (checks.diagnostics({"a": 0.03, "b": 0.5}), checks.diagnostics({"a": 0.02, "b": 0.5}), "fragile"),
        (checks.stability(9, 0.06), checks.stability(9, 0.04), "fragile"),
        (
            checks.recent_skill([9] + [1] * 36, [1.1] * 37),
            checks.recent_skill([0] + [1] * 36, [1] * 37),
            "fragile",
        ),
    ],
)
def test_each_rule_turns_at_its_threshold_and_says_why(passing, failing, flaw):
    assert (passing.passed, failing.passed, failing.flaw) == (True, False, flaw)
    assert passing.reason.template != failing.reason.template
    assert all(isinstance(c.reason, Phrase) and "{" not in c.reason for c in (passing, failing))


def test_a_check_is_left_out_or_not_run_but_never_passed_unseen():
    assert checks.sign_agreement(1, -1, 3, [Variant("a", -1)]) is None
    assert checks.controls_dropped(0, 0) is None
    assert checks.sign_agreement(1, 0.5, 1.5, [Variant("a", math.nan)]).passed is None
    assert checks.recent_skill([1] * 35 + [math.nan], [2] * 36).passed is None
    assert checks.first_stage(math.nan).passed is None


@pytest.fixture
def history():
    shock, noise, world = np.random.default_rng(0).standard_normal((3, T))
    outcome = np.cumsum(2 * shock + noise)
    design = ShockDesign.at_horizon(outcome, shock, lagged(outcome, 2), horizon=2)
    return design, world


def test_a_valid_design_is_reliable_and_scaled(history):
    design, world = history
    found = checks.refute(
        design,
        DATES,
        horizon=2,
        earlier=recent_changes(world.cumsum()),
        unmoved={"the world": world},
        variants={"Early": design.within(np.arange(T) < 150)},
        scale=-0.25,
    )
    finding = found.finding(checks.controls_dropped(0, 2), name="y", label="", question="", template="")
    assert (found.verdict, len(finding.checks)) == ("reliable", 9)
    assert finding.lower < -0.5 < finding.upper
    assert finding.variants[0].lower < finding.variants[0].estimate < finding.variants[0].upper < 0


def test_the_reason_names_the_outcome_that_moved_and_the_event_that_matters(history):
    design, world = history
    shock, target = design.shock.copy(), design.target.copy()
    shock[100], target[100] = 6, target[100] + 80
    unmoved = {"oil": world, "the Fed": world[::-1] + shock}
    found = checks.refute(replace(design, shock=shock, target=target), DATES, horizon=2, unmoved=unmoved)
    failed = {check.name: check.reason for check in found.checks if not check.passed}
    assert "the Fed" in failed["unmoved_outcomes"]
    assert "May 2015" in failed["leave_out_event"]
    assert "2015" in failed["leave_out_year"]


def test_missing_data_is_not_run_but_misaligned_data_is_refused(history):
    design, world = history
    found = checks.refute(design, DATES, horizon=100, earlier=np.full(T, np.nan))
    assert [c.name for c in found.checks if c.passed is None] == ["predictability", "placebo_dates"]
    assert found.verdict == "conditional"
    for wrong in ({"earlier": world[1:]}, {"unmoved": {"oil": world[1:]}}, {"before": world[1:]}):
        with pytest.raises(EstimationError, match="219 rows"):
            checks.refute(design, DATES, horizon=2, **wrong)
    with pytest.raises(EstimationError, match="219 dates"):
        checks.refute(design, DATES[1:], horizon=2)
