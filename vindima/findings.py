"""A finding: one question, one number, the attempts to refute it, and the verdict that follows."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator

__all__ = ["Check", "Finding", "Variant", "Verdict"]

Verdict = Literal["not_identified", "fragile", "conditional", "reliable"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
"""From the gravest down."""

Flaw = Literal["not_identified", "fragile"]
Number = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]
"""JSON stores a number that is not finite as null."""


@dataclass(frozen=True)
class Check:
    """One attempt to refute a finding. A check that does not apply is left out.

    flaw: the verdict that follows if it fails.
    passed: None if it applies but could not run.
    reason: what it found, or why it could not run, as a clause that can follow "because".
    """

    name: str
    flaw: Flaw
    passed: bool | None
    reason: str
    statistic: float | None = None
    p_value: float | None = None

    def __post_init__(self) -> None:
        if self.passed is not None:
            object.__setattr__(self, "passed", bool(self.passed))


@dataclass(frozen=True)
class Variant:
    """The finding's number under another specification that was declared in advance."""

    name: str
    estimate: Number
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A study's answer to one question, at a horizon fixed in its spec.

    label: what the number measures, in a few words that claim no cause: "Prices after 12 months".
    question: completes "These data cannot say …": "what a Selic rise does to prices in 12 months".
    template: the answer as one sentence, in which `{amount}` stands for the number with its unit and
        interval. It is not used if the finding is not identified. Successive effects whose templates differ
        only in what `say` gave for `{subject}` or `{variable}` are told together, in one passage.
    kind: an `effect` is signed and set against zero; a `probability` is a fraction; others are a `level`.
    horizon: in months.
    coverage: of the interval from `lower` to `upper`.
    assumption: what the number rests on that the data cannot test; a clause that can follow "it assumes".
    inputs: the series whose latest values it needs. If one is overdue, the run marks the finding `stale`.
    """

    name: str
    label: str
    question: str
    template: str
    estimate: Number
    lower: float | None = None
    upper: float | None = None
    unit: str = ""
    kind: Literal["effect", "level", "probability"] = "effect"
    horizon: int | None = None
    coverage: float = 0.9
    checks: tuple[Check, ...] = ()
    variants: tuple[Variant, ...] = ()
    assumption: str = ""
    data_through: date | None = None
    inputs: tuple[str, ...] = ()
    stale: bool = False

    @property
    def verdict(self) -> Verdict:
        """The gravest flaw found. With none, a finding is reliable only if it was checked in full."""
        flaws = {check.flaw for check in self.checks if check.passed is False}
        if flaws:
            return min(flaws, key=VERDICTS.index)
        checked = self.checks and all(check.passed for check in self.checks)
        return "reliable" if checked and not self.assumption else "conditional"

    @property
    def grounds(self) -> tuple[Check, ...]:
        """The failed checks that gave the verdict."""
        failed = (check for check in self.checks if check.passed is False)
        return tuple(check for check in failed if check.flaw == self.verdict)

    @property
    def covers_zero(self) -> bool:
        return self.lower is not None and self.upper is not None and self.lower <= 0 <= self.upper
