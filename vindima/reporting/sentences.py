"""Findings in words. A verdict and its reason come first, and an unidentified number is never quoted."""

from collections.abc import Sequence
from itertools import takewhile
from statistics import NormalDist

from vindima.findings import VERDICTS, Finding, Verdict
from vindima.reporting.language import Phrase, amount, say

VERDICT_NAMES: dict[Verdict, str] = {
    "not_identified": say("Not identified"),
    "fragile": say("Fragile"),
    "conditional": say("Conditional"),
    "reliable": say("Reliable"),
}
POWER = 0.8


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
    if finding.verdict != "reliable":
        return say("{answer} That cannot be told from zero.", answer=said)
    return say(
        "{answer} That cannot be told from zero. The smallest detectable effect is {least}.",
        answer=said,
        least=amount(detectable(finding), finding.unit),
    )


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
    """What holds for all of a group is said once."""
    if len(group) < 2 or not all(map(_like_zero, group)):
        return [answer(finding) for finding in group]
    said = [*map(_stated, group), say("None of these can be told from zero.")]
    if group[0].verdict == "reliable":
        least = [amount(detectable(finding), finding.unit) for finding in group]
        said.append(say("The smallest detectable effects are {least}.", least=least))
    return said


def _merged(questions: Sequence[str]) -> list[str]:
    """Successive questions that differ in one name become one, about "a, b or c"."""
    if not questions:
        return []
    first, count = questions[0], 1
    if isinstance(first, Phrase) and len(questions) > 1 and (key := _difference(first, questions[1])):
        alike = takewhile(lambda other: _difference(questions[0], other) == key, questions[1:])
        names = [each.values[key] for each in (first, *alike) if isinstance(each, Phrase)]
        first, count = say(first, **{key: say("{names:or}", names=names)}), len(names)
    return [first, *_merged(questions[count:])]


def _difference(one: str, other: str) -> str | None:
    """The placeholder of the only text in which two phrases differ."""
    if not (isinstance(one, Phrase) and isinstance(other, Phrase) and one.template == other.template):
        return None
    keys = [key for key, value in one.values.items() if value != other.values.get(key)]
    return keys[0] if len(keys) == 1 and isinstance(one.values[keys[0]], str) else None


def _opening(group: Sequence[Finding]) -> str:
    verdict = verdict_sentence(group)
    return verdict if identified(group) else say("{parts:lines}", parts=[verdict, cannot_say(group)])


def _staleness(group: Sequence[Finding]) -> str:
    if not (stale := [finding for finding in group if finding.stale]):
        return ""
    if through := [finding.data_through for finding in stale if finding.data_through]:
        return say("Stale: an input is overdue, and the data end in {month:month}.", month=min(through))
    return say("Stale: an input is overdue.")
