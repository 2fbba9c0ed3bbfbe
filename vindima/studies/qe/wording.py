"""Phrases that the summary and the figures share."""

from collections.abc import Iterable, Mapping

from vindima.studies.qe.spec import QeSpec
from vindima.text import listed


def named(spec: QeSpec, names: Iterable[str]) -> str:
    labels = [spec.label(name) for name in names]
    return listed(labels) if labels else "no variable"


def number(value: float, sign: str = "") -> str:
    return f"{value:{sign}.2f}".replace("-", "−")


def amount(spec: QeSpec, name: str, effect: float) -> str:
    """Such as "+1.03% on activity"."""
    unit = spec.variable(name).unit
    return f"{number(effect, '+')}{unit if unit in ('%', '') else f' {unit}'} on {spec.label(name)}"


def counterfactual(spec: QeSpec) -> str:
    direction = "higher" if spec.reference > 0 else "lower"
    return f"{spec.label(spec.policy)} {abs(spec.reference)} basis points {direction}"


def significant(spec: QeSpec, p_values: Mapping[str, float]) -> list[str]:
    return [name for name, p in p_values.items() if p <= round(1 - spec.level, 9)]


def level(spec: QeSpec) -> str:
    return f"{100 * (1 - spec.level):.3g}%"
