"""The effects of 25 basis points in Marinho (2022), Section 6.2, and in an independent implementation."""

from dataclasses import dataclass

SIZE = 0.25


@dataclass(frozen=True)
class Figure:
    effect: float
    months: str


PAPER = {
    "output_gap": Figure(-0.37, "10"),
    "selic_3m": Figure(0.25, "1"),
    "inflation": Figure(-0.42, "15 to 20"),
    "real_exchange_rate": Figure(-3.9, "16"),
}
REFERENCE = {
    "output_gap": Figure(-0.37, "10"),
    "selic_3m": Figure(0.29, "1"),
    "inflation": Figure(-0.35, "18"),
    "real_exchange_rate": Figure(-2.6, "21"),
}
