"""A design: the observed treatments, their law, and the two values to contrast."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.projections import Response, leads
from vindima.estimators.treatments.laws import TIE, DiscreteLaw, Law, NormalLaw, assigned

Centre = Literal["contrast", "treatment"]
"""Where the window whose probability divides a kernel term lies: around w, or around the observed W(t)."""

_CERTAIN = 1e-12


@dataclass(frozen=True)
class Arm:
    """The overlap and the weights 1/p(t) of the dates that got one of the two treatments."""

    value: float
    dates: int
    mean_treatment: float  # weighted; off `value` when a window is filled unevenly
    mean_weight: float  # over all dates: 1 on average, if the law is right
    mean_weight_se: float  # its deviation, if the law is right
    effective_dates: float  # (Σ weight)² / Σ weight²
    largest_share: float  # of one date in the arm's total weight
    least_probability: float  # of the arm, over all dates
    greatest_probability: float

    @property
    def fits_law(self) -> bool:
        """Whether the mean weight is within three deviations of 1."""
        return abs(self.mean_weight - 1) <= 3 * self.mean_weight_se


@dataclass(frozen=True)
class Design:
    """Make one with `design`. Of the T dates, n have a treatment."""

    treated: NDArray[np.bool_]  # (T,)
    treatment: Floats  # (n,)
    law: Law  # of the n dates
    contrast: tuple[float, float]  # w and w′
    bandwidth: float  # h; 0 for a discrete law

    def members(self) -> NDArray[np.bool_]:
        """(2, n): the dates in the arm of w, and in that of w′."""
        return np.abs(self.treatment - np.array(self.contrast)[:, None]) <= self.bandwidth + TIE

    def probabilities(self) -> Floats:
        """(2, n): the chance that each date had of falling in each arm."""
        intervals = (self.law.interval(value, self.bandwidth, self.treatment) for value in self.contrast)
        return np.array([high - low for low, high in intervals])

    def weights(self, centre: Centre = "contrast") -> Floats:
        """(2, n): 1/p(t) on an arm's dates, and 0 on the others."""
        chances = self.probabilities()
        if centre == "treatment" and isinstance(self.law, NormalLaw):
            low, high = self.law.interval(self.treatment, self.bandwidth, self.treatment)
            chances = high - low
        return np.divide(1, chances, out=np.zeros((2, len(self.treatment))), where=self.members())

    def arms(self) -> tuple[Arm, Arm]:
        """The diagnostics of the two arms."""
        first, second = (
            Arm(
                value=value,
                dates=int((weights > 0).sum()),
                mean_treatment=weights @ self.treatment / weights.sum(),
                mean_weight=weights.mean(),
                mean_weight_se=np.sqrt((1 / chances - 1).sum()) / len(chances),
                effective_dates=weights.sum() ** 2 / (weights**2).sum(),
                largest_share=weights.max() / weights.sum(),
                least_probability=chances.min(),
                greatest_probability=chances.max(),
            )
            for value, weights, chances in zip(
                self.contrast, self.weights(), self.probabilities(), strict=True
            )
        )
        return first, second

    def targets(self, outcome: ArrayLike, horizon: int, *, response: Response, proxy: bool) -> Floats:
        """(n, horizon + 1): the outcome after each treatment, NaN where it was not observed."""
        ahead = leads(outcome, horizon, response="change" if proxy and response == "level" else response)
        if len(ahead) != len(self.treated):
            raise EstimationError(
                f"The outcome has {len(ahead)} dates and the treatment {len(self.treated)}.",
                "Align them on the same dates.",
            )
        ahead = ahead[self.treated]
        for value, members in zip(self.contrast, self.members(), strict=True):
            if (empty := np.isnan(ahead[members]).all(axis=0)).any():
                raise EstimationError(
                    f"The arm of {value:g} is empty at horizon {empty.argmax()}: "
                    "none of its dates has an outcome that much later.",
                    "Use shorter horizons or a longer sample.",
                )
        return ahead

    def on_calendar(self, rows: Floats) -> Floats:
        """(T, …) from (n, …), with 0 on the dates that have no treatment."""
        spread = np.zeros((len(self.treated), *rows.shape[1:]))
        spread[self.treated] = rows
        return spread


def design(
    treatment: ArrayLike, law: Law, contrast: tuple[float, float], *, bandwidth: float = 0.0
) -> Design:
    """The contrast of w with w′, for a treatment (T,) that is NaN on the dates when none was assigned.

    A discrete treatment's arms are the dates with exactly w and w′. A continuous one's are the windows
    w ± bandwidth and w′ ± bandwidth. Every date must have had some chance of falling in either arm.
    """
    values = assigned(treatment)
    treated = ~np.isnan(np.asarray(treatment, dtype=float))
    gap = abs(contrast[0] - contrast[1])
    if not gap > TIE:
        raise EstimationError(f"A contrast needs two different treatments, not {contrast}.")
    if isinstance(law, DiscreteLaw):
        law.positions(values)
        if bandwidth:
            raise EstimationError("A discrete treatment takes no bandwidth.")
    elif not 0 < bandwidth <= gap / 2 + TIE:
        raise EstimationError(
            f"The bandwidth is {bandwidth:g}, and must be above 0 and at most {gap / 2:g}, "
            "or the two windows are empty or overlap."
        )
    made = Design(treated, values, law.on(treated), (float(contrast[0]), float(contrast[1])), bandwidth)
    _require_both_arms(made)
    _require_overlap(made)
    return made


def _require_both_arms(made: Design) -> None:
    for value, members in zip(made.contrast, made.members(), strict=True):
        if members.any():
            continue
        if made.bandwidth:
            raise EstimationError(
                f"The window {value:g} ± {made.bandwidth:g} is empty: none of the {len(members)} treatments "
                "falls in it.",
                "Widen the bandwidth, or contrast values that the treatment comes near.",
            )
        raise EstimationError(
            f"The arm of {value:g} is empty: none of the {len(members)} dates has that treatment.",
            "Contrast values that the treatment takes.",
        )


def _require_overlap(made: Design) -> None:
    for value, chances in zip(made.contrast, made.probabilities(), strict=True):
        if (certain := (chances < _CERTAIN) | (chances > 1 - _CERTAIN)).any():
            raise EstimationError(
                f"The probability of the treatment {value:g} is {chances[certain][0]:.0f} at row "
                f"{np.flatnonzero(made.treated)[certain][0]}, and must lie strictly between 0 and 1.",
                "Leave out the dates that could not have had both treatments.",
            )
