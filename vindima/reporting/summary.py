"""A run's record as Markdown: summary.md, and the pages of MLflow and Prefect."""

from vindima.findings import Check, Finding
from vindima.reporting import sentences
from vindima.reporting.language import say, translated
from vindima.reporting.record import Record
from vindima.text import markdown, markdown_table
from vindima.workspace import SIMULATED_NOTICE

DATE_KINDS = {
    "exact": say("exact"),
    "scheduled": say("from the release calendar"),
    "estimated": say("estimated from the usual release lag"),
    "seen": say("the day of download"),
}
OUTCOMES = {True: say("passed"), False: say("failed"), None: say("not run")}
SIMULATED = say(SIMULATED_NOTICE)


def summary_markdown(record: Record, language: str = "en") -> str:
    """The findings in words, the warnings, the findings in a table, then the checks and the data."""

    def said(text: str) -> str:
        return translated(text, language)

    def table(header: list[str], rows: list[tuple[object, ...]]) -> str:
        cells = ([said(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
        return markdown_table([said(title) for title in header], cells)

    blocks = [f"# {markdown(said(record.title))}", *[f"**{said(SIMULATED)}**"] * record.simulated]
    blocks += [markdown(said(paragraph)) for paragraph in record.summary]
    if record.warnings:
        blocks += [
            f"## {said(say('Warnings'))}",
            "\n".join(f"- {markdown(said(w))}" for w in record.warnings),
        ]
    if record.findings:
        header = [say("Finding"), say("Verdict"), say("Estimate")]
        blocks += [f"## {said(say('Findings'))}", table(header, list(map(_at_a_glance, record.findings)))]
    checks: list[tuple[object, ...]] = [
        (finding.label, OUTCOMES[check.passed], say("{reason:cap}.", reason=check.reason))
        for finding in record.findings
        for check in sorted(finding.checks, key=_passed_last)
    ]
    if checks:
        header = [say("Finding"), say("Check"), say("What it found")]
        blocks += [f"## {said(say('Checks'))}", table(header, checks)]
    inputs: list[tuple[object, ...]] = [
        (
            i.series_id,
            i.name,
            i.first,
            i.last,
            say("{kinds}", kinds=[DATE_KINDS[kind] for kind in i.date_kinds]),
        )
        for i in record.inputs
        if i.first
    ]
    blocks += [
        f"## {said(say('Data as known on {day}', day=str(record.as_of)))}",
        table([say("Series"), say("Name"), say("From"), say("To"), say("Publication dates")], inputs),
        markdown(said(say("Method: {citation}.", citation=record.citation))),
    ]
    return "\n\n".join(blocks) + "\n"


def _at_a_glance(finding: Finding) -> tuple[object, ...]:
    quoted = finding.verdict != "not_identified"
    number = sentences.number(finding, interval=True) if quoted else say("These data cannot say")
    return say("{label:cap}", label=finding.label), sentences.VERDICT_NAMES[finding.verdict], number


def _passed_last(check: Check) -> int:
    return [False, None, True].index(check.passed)
