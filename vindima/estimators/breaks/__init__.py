"""Structural breaks at unknown dates."""

from vindima.estimators.breaks.bai_perron import Breaks, bai_perron

__all__ = ["Breaks", "bai_perron"]
