"""The one type for the result of a statistical test."""

from dataclasses import dataclass
from typing import ClassVar, Self

from scipy import special


@dataclass(frozen=True)
class TestResult:
    """`null` and `alternative` are short phrases. `distribution` names the law behind the p-value."""

    __test__: ClassVar[bool] = False  # not a pytest class

    name: str
    statistic: float
    p_value: float
    null: str
    alternative: str
    distribution: str = ""

    @classmethod
    def chi_squared(cls, name: str, statistic: float, df: int, *, null: str, alternative: str) -> Self:
        p_value = float(special.chdtrc(df, max(statistic, 0.0)))
        return cls(name, float(statistic), p_value, null, alternative, f"chi2({df})")

    def rejects(self, level: float = 0.05) -> bool:
        return self.p_value < level

    def __str__(self) -> str:
        return f"{self.name}: {self.statistic:.3f}, p = {self.p_value:.3g} (null: {self.null})"
