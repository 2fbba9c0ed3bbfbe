"""The four answers in plain sentences."""

from collections.abc import Iterable, Iterator

from vindima.estimators.control import Rule
from vindima.estimators.nonlinearity import hochberg
from vindima.studies.control.findings import Findings

_RULES = {
    "no feedback": "shows no response to the targets beyond its own persistence",
    "P": "responds to the targets' growth (P control)",
    "PD": "responds to the targets' growth and its acceleration (PD control)",
    "PI3": "responds to the targets' growth and to their distance from equilibrium (PI3 control)",
    "PID": "responds to the targets' growth, its acceleration and their distance from equilibrium (PID control)",
    "PI1 or PI2": "responds to the targets' levels in a way that reshapes their long run (PI1 or PI2 control)",
}


def verdict(found: Findings) -> str:
    """The four answers in brief."""
    fit, economy = found.fit, found.economy
    moved = _moved(found)
    if not fit.effect.joint.rejects(found.level):
        works = "No effect of its changes on next month's targets can be shown"
    else:
        works = f"Its changes move {_listed(title for title, *_ in moved) or 'the targets as a whole'} a month later"
    doubts = "; ".join(_doubts(found))
    trust = (
        f"The diagnostics undercut this answer: {doubts}."
        if doubts
        else "No diagnostic undercuts this answer."
    )
    uncovered = f" {fit.uncovered} The procedure does not cover that case." if fit.uncovered else ""
    return (
        f"{economy.label}, {found.sample.span}:{uncovered}{' The' if uncovered else ' the'} system "
        f"{'passes' if found.stable else 'fails'} the test of stability. "
        f"{capitalised(economy.instrument_title)} {_RULES[fit.rule_name]}. "
        f"{works} ({_p(fit.effect.joint.p_value)}). {trust}"
    )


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
        f"{'Yes' if found.stable else 'No'}. The recursive likelihood peaks at {x.statistic:.2f} "
        f"({_p(x.p_value)}), for the sub-sample from {peak:%Y-%m}, and at {r1.statistic:.2f} ({_p(r1.p_value)}) "
        "with the short-run coefficients held fixed."
    )
    if not found.stable:
        yield "A change in volatility alone is enough to fail this test."
    tested = fit.johansen.rank(found.level)
    yield f"The trace test finds {tested} long-run relation{'s' * (tested != 1)} among the {len(fit.beta)} targets."
    if tested != fit.rank:
        yield f"The spec sets the rank to {fit.rank}."


def _rule(found: Findings) -> Iterator[str]:
    fit, general = found.fit, found.fit.general_rule
    yield f"{capitalised(found.economy.instrument_title)} {_RULES[fit.rule_name]}."
    unit_root = _p(fit.integration.changes[0].p_value)
    if fit.order:
        yield f"Its changes may have a unit root ({unit_root}), which a persistent P or PI3 rule can also mimic."
    else:
        yield f"Its changes are stationary ({unit_root}), which rules out PI1 and PI2 control."
    terms = _listed(
        f"{_p(general.test(term, corrected=True).p_value)} for the {term} term" for term in general.columns
    )
    yield (
        f"The fullest rule explains {general.ols.r_squared[0]:.0%} of them. Allowing for its errors' "
        f"autocorrelation of {general.corrected[0].rho:.2f}, the tests give {terms}."
    )
    if fit.rank and not fit.order:
        p = {term: each.rules["pi3"].test("integral").p_value for term, each in found.sensitivity.items()}
        fragile = (p["none"] < found.level) != (p["constant"] < found.level)
        yield (
            f"By least squares, P against PI3 control gives {_p(p['constant'])} with a constant in the Johansen "
            f"step and {_p(p['none'])} without{', so that verdict hangs on the choice' * fragile}."
        )


def _effectiveness(found: Findings) -> Iterator[str]:
    effect, economy = found.fit.effect, found.economy
    works = effect.joint.rejects(found.level)
    yield f"{'Its effect on the targets is' if works else 'Its effect on the targets is not'} significant ({_p(effect.joint.p_value)})."
    moves = [f"{_amount(b, unit)} in {title} ({_p(p)})" for title, unit, b, p in _moved(found)]
    if moves:
        unit = economy.instrument.unit.removesuffix("s") or "unit"
        yield f"A rise of one {unit} is followed a month later by a change of {_listed(moves)}."
    if opposite := _opposite(found):
        yield (
            f"For {_listed(opposite)} the sign is the opposite of what theory expects, as when a bank acts on "
            "forecasts that the model lacks."
        )
    granger = found.granger["instrument"].joint
    yield (
        f"The Granger test in levels, which needs no choice of rank, "
        f"{'agrees' if granger.rejects(found.level) == works else 'disagrees'} ({_p(granger.p_value)})."
    )


def _trust(found: Findings) -> Iterator[str]:
    doubts, fit, network = "; ".join(_doubts(found)), found.fit, found.quicknet["open_loop"]
    yield f"Not fully: {doubts}." if doubts else "No test speaks against it."
    yield (
        f"In the targets' equations, residual autocorrelation gives {_p(found.autocorrelation['open_loop'].joint.p_value)}, "
        f"RESET {_p(_reset(found))}, and the neural-network test {_p(network.bootstrap.overall)} by bootstrap "
        f"({_p(network.wald.overall)} by Hochberg's rule, which ignores that the units are chosen by fit)."
    )
    yield (
        f"By bootstrap, that test gives {_p(found.quicknet['rule'].bootstrap.overall)} for the rule and "
        f"{_p(found.quicknet['closed_loop'].bootstrap.overall)} for the closed loop."
    )
    if fit.agreement:
        yield f"That the open and closed loops share their long-run relations gives {_p(fit.agreement.p_value)}."
    if found.exogeneity:
        titles = _listed(target.title for target in found.economy.targets if target.unaffected)
        yield f"Exogeneity, tested on {titles}, gives {_p(found.exogeneity.p_value)}."
    else:
        yield "Exogeneity, which makes these effects causal, is assumed: no target is marked as unaffected by policy."
    yield _recursivity(found)


def _recursivity(found: Findings) -> str:
    recursivity, searched = found.recursivity, found.economy.rule_changes is None
    if not found.breaks.periods:
        tests = found.breaks.tests
        none = (
            f"Bai–Perron finds no change of rule ({_p(tests[0].p_value)})"
            if tests
            else "No change of rule is dated"
        )
        return f"{none}, so recursivity is not tested; the key rule_changes takes dates known from history."
    dates = _listed(f"{found.sample.months[period]:%Y-%m}" for period in found.breaks.periods)
    opening = f"The rule changes in {dates} ({'found by Bai–Perron' if searched else 'as given'})"
    if recursivity.test is None:
        return f"{opening}, which leaves too few months to test recursivity."
    return f"{opening}; that the targets' equations stay the same then gives {_p(recursivity.test.p_value)}."


def _implications(found: Findings) -> Iterator[str]:
    economy, experiment = found.economy, found.experiment
    response, h = experiment.response, min(12, found.spec.horizon)
    clear = [
        f"{target.title} by {_amount(response.estimate[h, i], target.unit)}"
        for i, target in enumerate(economy.targets)
        if response.lower[h, i] * response.upper[h, i] > 0
    ]
    outcome = f"has changed {_listed(clear)}" if clear else "has no clear effect"
    yield f"After {h} month{'s' * (h > 1)}, a surprise of {_amount(experiment.shock, economy.instrument.unit)} {outcome}."
    if goal := found.implied_goal:
        pairs = zip(economy.targets, 12 * goal.estimate.round(12), strict=True)
        yield f"Under this rule the long-run change a year is {_listed(f'{_amount(g, t.unit)} for {t.title}' for t, g in pairs)}."
    else:
        yield f"The closed loop has a root of {found.fit.closed_loop.largest_root:.3f}, so it implies no long-run goal."
    if economy.goal and isinstance(rule := found.goal_rule, Rule):
        yield f"Taken at face value, the model attains the spec's goal with a rule whose intercept is {rule.b2[0]:.3g}."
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
    if not fit.order and fit.collinearity[0] > 0.99:
        yield "the rule has almost no noise to learn from"
    if opposite := _opposite(found):
        yield f"the effect on {_listed(opposite)} has the wrong sign"


def _moved(found: Findings) -> list[tuple[str, str, float, float]]:
    effect = found.fit.effect
    rows = zip(found.economy.targets, effect.B12[:, 0], effect.p_values[:, 0], strict=True)
    return [(target.title, target.unit, b, p) for target, b, p in rows if p < found.level]


def _opposite(found: Findings) -> list[str]:
    effect = found.fit.effect
    rows = zip(found.economy.targets, effect.B12[:, 0], effect.p_values[:, 0], strict=True)
    return [t.title for t, b, p in rows if p < found.level and t.expected == ("down" if b > 0 else "up")]


def _reset(found: Findings) -> float:
    return float(hochberg([test.p_value for test in found.reset["open_loop"]]))


def _p(value: float) -> str:
    return "p below 0.001" if value < 0.001 else f"p = {value:.{3 if value < 0.1 else 2}f}"


def _amount(value: float, unit: str) -> str:
    digits = f"{value:+.2f}" if abs(value) >= 0.1 else f"{value:+.2g}"
    return f"{digits}{'' if unit in ('', '%') else ' '}{unit}"


def _listed(items: Iterable[str]) -> str:
    *most, last = list(items) or [""]
    return f"{', '.join(most)} and {last}" if most else last
