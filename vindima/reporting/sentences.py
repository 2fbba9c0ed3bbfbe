"""Findings in words. A verdict and its reason come first, and an unidentified number is never quoted."""

from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist
from typing import TypeVar

from vindima.findings import VERDICTS, Finding, Verdict
from vindima.reporting.language import Phrase, amount, say

VERDICT_NAMES: dict[Verdict, str] = {
    "not_identified": say("Not identified"),
    "fragile": say("Fragile"),
    "conditional": say("Conditional"),
    "reliable": say("Reliable"),
}
POWER = 0.8

T = TypeVar("T")


def paragraphs(findings: Sequence[Finding]) -> list[str]:
    """One for each group of findings."""
    return [
        say("{parts:lines}", parts=[_opening(group), *_answers(identified(group)), _staleness(group)])
        for group in grouped(findings)
    ]


def grouped(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Findings with the same verdict for the same reason go together, in the order of the first."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.verdict, reason(finding, most=1)), []).append(finding)
    return list(groups.values())


def identified(findings: Sequence[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.verdict != "not_identified"]


def answer(finding: Finding) -> str:
    """What the finding says, without its verdict."""
    if finding.verdict == "not_identified":
        return cannot_say([finding])
    said = _stated(finding)
    if not _like_zero(finding):
        return said
    said = say("{answer} That cannot be told from zero.", answer=said)
    return say("{parts:lines}", parts=[said, _least([finding])])


def cannot_say(findings: Sequence[Finding]) -> str:
    question, *others = _merged([finding.question for finding in findings])
    for other in others:
        question = say("{first}, nor {second}", first=question, second=other)
    return say("These data cannot say {question}.", question=question)


def reason(finding: Finding, most: int = 2) -> str:
    """Why it has its verdict, as a clause that can follow "because"."""
    if finding.grounds:
        return say("{reasons}", reasons=[check.reason for check in finding.grounds[:most]])
    if finding.assumption:
        return say("it assumes {assumption}", assumption=finding.assumption)
    if not_run := [check.reason for check in finding.checks if check.passed is None]:
        return say("a check could not be run: {reason}", reason=not_run[0])
    if len(finding.checks) == 2:
        return say("it passed both of its checks")
    if len(finding.checks) > 2:
        return say("it passed all of its {count} checks", count=len(finding.checks))
    return finding.checks[0].reason if finding.checks else say("nothing has tested it")


def number(finding: Finding, *, interval: bool = False) -> str:
    """Such as "37%", or "+0.25 points (90% interval −0.10 to +0.60)"."""
    estimate = value(finding, finding.estimate)
    if not interval or finding.lower is None or finding.upper is None:
        return estimate
    lower, upper = (value(finding, limit, unit=False) for limit in (finding.lower, finding.upper))
    return say(
        "{estimate} ({coverage:.0%} interval {lower} to {upper})",
        estimate=estimate,
        coverage=finding.coverage,
        lower=lower,
        upper=upper,
    )


def value(finding: Finding, quantity: float, *, unit: bool = True) -> str:
    """A quantity of the finding's kind, written as its estimate is."""
    if finding.kind == "probability":
        return say("{p:chance}", p=float(quantity))
    return amount(quantity, finding.unit if unit else "", signed=finding.kind == "effect")


def detectable(finding: Finding) -> float:
    """The effect that the interval would tell from zero in four samples of five."""
    z = NormalDist().inv_cdf((1 + finding.coverage) / 2)
    error = ((finding.upper or 0) - (finding.lower or 0)) / (2 * z)
    return (z + NormalDist().inv_cdf(POWER)) * error


def verdict_sentence(group: Sequence[Finding]) -> str:
    """Such as "Fragile, because it rests on 12 events."."""
    why = reason(group[0], most=2 if len(group) == 1 else 1)
    return say("{verdict}, because {reason}.", verdict=VERDICT_NAMES[group[0].verdict], reason=why)


def gravest(findings: Sequence[Finding]) -> Verdict:
    return min((finding.verdict for finding in findings), key=VERDICTS.index)


def caution(findings: Sequence[Finding]) -> str:
    """For a figure that rests on these findings: the gravest verdict and why. Empty if all are reliable."""
    verdict = gravest(findings)
    if verdict == "reliable":
        return ""
    first, *others = (group for group in grouped(findings) if group[0].verdict == verdict)
    said = say(
        say("{verdict}, in part because {reason}.") if others else say("{verdict}, because {reason}."),
        verdict=VERDICT_NAMES[verdict],
        reason=reason(first[0], most=1),
    )
    if any(finding.verdict != verdict for finding in findings):
        return say("{label:cap}: {verdict}", label=first[0].label, verdict=said)
    return say("{said} This figure does not show a cause.", said=said) if not identified(first) else said


def _stated(finding: Finding) -> str:
    return say(finding.template, amount=number(finding, interval=True))


def _like_zero(finding: Finding) -> bool:
    return finding.kind == "effect" and finding.covers_zero


def _answers(group: Sequence[Finding]) -> list[str]:
    """What holds for all of a group is said once, and so is the cause of effects that share one."""
    runs = list(_runs(group, _subject))
    if len(group) > 1 and all(map(_like_zero, group)):
        said = [_together(run, key) for run, key in runs]
        return [*said, say("None of these can be told from zero."), _least(group)]
    return [
        say("{parts:lines}", parts=[_together(run, key), _zeros(run, key)]) if key else answer(run[0])
        for run, key in runs
    ]


def _together(run: Sequence[Finding], key: str) -> str:
    first, *rest = run
    if not rest:
        return _stated(first)
    amounts = [
        say("{amount} for {name}", amount=number(each, interval=True), name=_value(each.template, key))
        for each in rest
    ]
    return say("{first} In the same case, the change is {amounts}.", first=_stated(first), amounts=amounts)


def _zeros(run: Sequence[Finding], key: str) -> str:
    if not (zeros := list(filter(_like_zero, run))):
        return ""
    names = [_value(finding.template, key) for finding in zeros]
    said = say("The change cannot be told from zero for {names:or}.", names=names)
    return say("{parts:lines}", parts=[said, _least(zeros)])


def _least(zeros: Sequence[Finding]) -> str:
    if zeros[0].verdict != "reliable":
        return ""
    least = [amount(detectable(finding), finding.unit) for finding in zeros]
    if len(least) == 1:
        return say("The smallest detectable effect is {least}.", least=least)
    return say("The smallest detectable effects are {least}.", least=least)


def _merged(questions: Sequence[str]) -> Iterator[str]:
    """Successive questions that differ in one name become one, about "a, b or c"."""
    for run, key in _runs(questions, _difference):
        yield say(run[0], **{key: say("{names:or}", names=[_value(q, key) for q in run])}) if key else run[0]


def _runs(items: Sequence[T], difference: Callable[[T, T], str]) -> Iterator[tuple[list[T], str]]:
    """Successive items that differ from the first of them in one placeholder, with its name."""
    while items:
        first, *rest = items
        key = difference(first, rest[0]) if rest else ""
        count = next((i for i, other in enumerate(rest) if not key or difference(first, other) != key), None)
        run = [first, *rest[:count]]
        yield run, key
        items = items[len(run) :]


def _subject(one: Finding, other: Finding) -> str:
    """The placeholder of what is affected, if two findings are effects that differ in nothing else."""
    key = _difference(one.template, other.template)
    return key if key in ("subject", "variable") and one.kind == other.kind == "effect" else ""


def _value(text: str, key: str) -> object:
    assert isinstance(text, Phrase)
    return text.values[key]


def _difference(one: str, other: str) -> str:
    """The placeholder of the only text in which two phrases differ."""
    if not (isinstance(one, Phrase) and isinstance(other, Phrase) and one.template == other.template):
        return ""
    keys = [key for key, value in one.values.items() if value != other.values.get(key)]
    texts = len(keys) == 1 and all(isinstance(each.values.get(keys[0]), str) for each in (one, other))
    return keys[0] if texts else ""


def _opening(group: Sequence[Finding]) -> str:
    verdict = verdict_sentence(group)
    return verdict if identified(group) else say("{parts:lines}", parts=[verdict, cannot_say(group)])


def _staleness(group: Sequence[Finding]) -> str:
    if not (stale := [finding for finding in group if finding.stale]):
        return ""
    if through := [finding.data_through for finding in stale if finding.data_through]:
        return say("Stale: an input is overdue, and the data end in {month:month}.", month=min(through))
    return say("Stale: an input is overdue.")
