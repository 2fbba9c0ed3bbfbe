"""The four answers in plain sentences."""

from collections.abc import Iterator

from vindima.estimators.control import Rule
from vindima.estimators.inference import TestResult
from vindima.estimators.nonlinearity import hochberg
from vindima.studies.control.findings import Findings
from vindima.studies.control.spec import Target
from vindima.text import listed

_RULES = {
    "no feedback": "shows no response to the targets beyond its own persistence",
    "P": "responds to the targets' growth (P control)",
    "PD": "responds to the targets' growth and its acceleration (PD control)",
    "PI3": "responds to the targets' growth and to their distance from equilibrium (PI3 control)",
    "PID": "responds to the targets' growth, acceleration and distance from equilibrium (PID control)",
    "PI1 or PI2": "responds to the targets' levels, reshaping their long run (PI1 or PI2 control)",
}


def verdict(found: Findings) -> str:
    """The four answers in brief."""
    fit, economy = found.fit, found.economy
    sentences = [
        f"{economy.label}, {found.sample.span}: the system {'passes' if found.stable else 'fails'} the test "
        "of stability."
    ]
    if fit.uncovered:
        sentences += [fit.uncovered, "The procedure does not cover that case, so what follows is indicative."]
    sentences.append(_named_rule(found))
    if fit.effect.joint.rejects(found.level):
        moved = listed(target.title for target, *_ in _moved(found)) or "the targets as a whole"
        sentences.append(f"Its changes move {moved} a month later ({_p(fit.effect.joint)}).")
    else:
        sentences.append(f"No effect on next month's targets can be shown ({_p(fit.effect.joint)}).")
    doubts = "; ".join(_doubts(found))
    sentences.append(
        f"The diagnostics undercut this: {doubts}." if doubts else "No diagnostic undercuts this."
    )
    return " ".join(sentences)


def details(found: Findings) -> list[str]:
    """A paragraph for each question, then the implications and the sample."""
    parts = {
        "is the system stable?": _stability(found),
        "what rule does the bank follow?": _rule(found),
        "does the instrument work?": _effectiveness(found),
        "can the model be trusted?": _trust(found),
        "what does the model imply?": _implications(found),
        "the sample.": [f"The closed loop rests on {len(found.fit.closed.y)} months.", *found.sample.notes],
    }
    return [f"{found.economy.label}: {heading} {' '.join(sentences)}" for heading, sentences in parts.items()]


def warnings(found: Findings) -> Iterator[str]:
    fit, economy, months = found.fit, found.economy, found.sample.months
    if fit.uncovered:
        terms = "the targets' levels" if fit.rank else "no error-correction term"
        yield f"{fit.uncovered} The procedure does not cover it, so the regressions use {terms}."
    if economy.end and months[-1] < economy.end:
        yield f"The data ends in {months[-1]:%Y-%m}, before the spec's end of {economy.end:%Y-%m}."
    if outside := [f"{month:%Y-%m}" for month in economy.rule_changes or () if month not in months]:
        yield f"Changes of rule outside the sample are ignored: {', '.join(outside)}."
    if found.recursivity.obstacle:
        yield found.recursivity.obstacle
    if not all(each.converged for rule in fit.rules.values() for each in rule.corrected):
        yield "A Cochrane–Orcutt iteration did not settle, so the rule's corrected estimates may be off."
    if economy.goal and isinstance(found.goal_rule, str):
        yield found.goal_rule


def capitalised(text: str) -> str:
    """With a capital first letter, unless it is a series' id."""
    return text if ":" in text else text[:1].upper() + text[1:]


def _stability(found: Findings) -> Iterator[str]:
    fit, paths = found.fit, found.stability[found.loop]
    x, r1, peak = paths.test("x"), paths.test("r1"), found.sample.months[paths.starts[paths.x.argmax()]]
    yield (
        f"{'Yes' if found.stable else 'No'}. The recursive likelihood peaks at {x.statistic:.2f} ({_p(x)}), "
        f"for the sub-sample from {peak:%Y-%m}, and at {r1.statistic:.2f} ({_p(r1)}) with the short-run "
        "coefficients held fixed."
    )
    if not found.stable:
        yield "A change in volatility, or one large outlier, is enough to fail this test."
    tested = fit.johansen.rank(found.level)
    yield f"The trace test finds {tested} long-run relation{'s' * (tested != 1)} among the targets."
    if tested != fit.rank:
        yield f"The spec sets the rank to {fit.rank}."


def _named_rule(found: Findings) -> str:
    return f"{capitalised(found.economy.instrument_title)} {_RULES[found.fit.rule_name]}."


def _rule(found: Findings) -> Iterator[str]:
    fit, general = found.fit, found.fit.general_rule
    yield _named_rule(found)
    unit_root = _p(fit.integration.changes[0])
    if fit.order:
        yield f"Its changes may have a unit root ({unit_root}); a persistent P or PI3 rule can mimic one."
    else:
        yield f"Its changes are stationary ({unit_root}), which rules out PI1 and PI2 control."
    terms = listed(f"{_p(general.test(t, corrected=True))} for the {t} term" for t in general.columns)
    yield (
        f"The fullest rule explains {general.ols.r_squared[0]:.0%} of them. Allowing for its errors' "
        f"autocorrelation of {general.corrected[0].rho:.2f}, the tests give {terms}."
    )
    if fit.rank and not fit.order:
        constant, none = (found.sensitivity[t].rules["pi3"].test("integral") for t in ("constant", "none"))
        fragile = constant.rejects(found.level) != none.rejects(found.level)
        yield (
            f"By least squares, P against PI3 control gives {_p(constant)} with a constant in the Johansen "
            f"step and {_p(none)} without{', so that verdict hangs on the choice' * fragile}."
        )


def _effectiveness(found: Findings) -> Iterator[str]:
    joint, granger = found.fit.effect.joint, found.granger["instrument"].joint
    works = joint.rejects(found.level)
    yield f"Its effect on the targets as a whole is {'' if works else 'not '}significant ({_p(joint)})."
    if moves := listed(f"{_amount(b, t.unit)} in {t.title} ({_p(p)})" for t, b, p in _moved(found)):
        unit = found.economy.instrument.unit.removesuffix("s") or "unit"
        yield f"A rise of one {unit} is followed a month later by a change of {moves}."
    if opposite := _opposite(found):
        yield (
            f"For {opposite} the sign is the opposite of what theory expects, as when a bank acts on "
            "forecasts that the model lacks."
        )
    agrees = "agrees" if granger.rejects(found.level) == works else "disagrees"
    yield f"The Granger test in levels, which needs no choice of rank, {agrees} ({_p(granger)})."


def _trust(found: Findings) -> Iterator[str]:
    doubts, networks = "; ".join(_doubts(found)), found.quicknet
    yield f"Not fully: {doubts}." if doubts else "No test speaks against it."
    opened, rule, closed = (_p(networks[s].bootstrap.overall) for s in ("open_loop", "rule", "closed_loop"))
    yield (
        f"In the targets' equations, autocorrelation gives {_p(found.autocorrelation['open_loop'].joint)}, "
        f"RESET {_p(_reset(found))}, and the neural-network test {opened} by bootstrap "
        f"({_p(networks['open_loop'].wald.overall)} by Hochberg's correction, which ignores that the units "
        f"are chosen by fit). For the rule, RESET gives {_p(found.reset['rule'][0])} and the bootstrap "
        f"{rule}; for the closed loop, the bootstrap gives {closed}."
    )
    if agreement := found.fit.agreement:
        yield f"That the open and closed loops share their long-run relations gives {_p(agreement)}."
    if found.exogeneity:
        titles = listed(target.title for target in found.economy.targets if target.unaffected)
        yield f"Exogeneity, tested on {titles}, gives {_p(found.exogeneity)}."
    else:
        yield "Exogeneity, which makes these effects causal, is assumed: no target is marked as unaffected."
    yield _recursivity(found)


def _recursivity(found: Findings) -> str:
    recursivity, searched = found.recursivity, found.economy.rule_changes is None
    if not found.breaks.periods:
        tests = found.breaks.tests
        none = (
            f"Bai–Perron finds no change of rule ({_p(tests[0])})" if tests else "No change of rule is dated"
        )
        return f"{none}, so recursivity is not tested; the key rule_changes takes dates known from history."
    dates = listed(f"{found.sample.months[period]:%Y-%m}" for period in found.breaks.periods)
    opening = f"The rule changes in {dates} ({'found by Bai–Perron' if searched else 'as given'})"
    if recursivity.test is None:
        return f"{opening}, which leaves too few months to test recursivity."
    return f"{opening}; that the targets' equations stay the same then gives {_p(recursivity.test)}."


def _implications(found: Findings) -> Iterator[str]:
    economy, response, h = found.economy, found.experiment.response, min(12, found.spec.horizon)
    clear = listed(
        f"{target.title} by {_amount(response.estimate[h, i], target.unit)}"
        for i, target in enumerate(economy.targets)
        if response.lower[h, i] * response.upper[h, i] > 0
    )
    yield (
        f"After {h} month{'s' * (h > 1)}, a surprise of "
        f"{_amount(found.experiment.shock, economy.instrument.unit)} has "
        f"{f'changed {clear}' if clear else 'no clear effect'}."
    )
    if goal := found.implied_goal:
        pairs = zip(economy.targets, 12 * goal.estimate.round(12), strict=True)
        growth = listed(f"{_amount(change, target.unit)} for {target.title}" for target, change in pairs)
        yield f"The implied goal, the change a year to which the system settles, is {growth}."
    else:
        yield f"The closed loop has a root of {found.fit.closed_loop.largest_root:.3f}: it implies no goal."
    if economy.goal and isinstance(rule := found.goal_rule, Rule):
        yield f"At face value, a rule with an intercept of {rule.b2[0]:.3g} attains the spec's goal."
    elif economy.goal:
        yield str(found.goal_rule)


def _doubts(found: Findings) -> Iterator[str]:
    fit, level = found.fit, found.level
    if not found.stable:
        yield "the system changes over the sample"
    if found.autocorrelation["open_loop"].joint.rejects(level):
        yield "the targets' residuals are autocorrelated"
    if min(found.quicknet["open_loop"].bootstrap.overall, _reset(found)) < level:
        yield "the targets' equations are not linear"
    if min(found.quicknet["rule"].bootstrap.overall, found.reset["rule"][0].p_value) < level:
        yield "the rule is not linear"
    for test, doubt in (
        (fit.agreement, "the open and closed loops disagree on the long run"),
        (found.exogeneity, "the instrument is not exogenous"),
        (found.recursivity.test, "the targets' equations shift when the rule does"),
    ):
        if test and test.rejects(level):
            yield doubt
    if found.granger["instrument"].joint.rejects(level) != fit.effect.joint.rejects(level):
        yield "the Granger test in levels disagrees"
    if not fit.order and fit.collinearity[0] > 0.99:
        yield "the rule has almost no noise to learn from"
    if opposite := _opposite(found):
        yield f"the effect on {opposite} has the wrong sign"


def _moved(found: Findings) -> list[tuple[Target, float, float]]:
    effect = found.fit.effect
    rows = zip(found.economy.targets, effect.B12[:, 0], effect.p_values[:, 0], strict=True)
    return [(target, b, p) for target, b, p in rows if p < found.level]


def _opposite(found: Findings) -> str:
    return listed(t.title for t, b, _ in _moved(found) if t.expected == ("down" if b > 0 else "up"))


def _reset(found: Findings) -> float:
    return float(hochberg([test.p_value for test in found.reset["open_loop"]]))


def _p(test: TestResult | float) -> str:
    value = test.p_value if isinstance(test, TestResult) else test
    return "p below 0.001" if value < 0.001 else f"p = {value:.{3 if value < 0.1 else 2}f}"


def _amount(value: float, unit: str) -> str:
    digits = f"{value:+.2f}" if abs(value) >= 0.1 else f"{value:+.2g}"
    return f"{digits}{'' if unit[:1] in ('', '%') else ' '}{unit}"
