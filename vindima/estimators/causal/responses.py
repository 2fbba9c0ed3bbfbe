"""Counterfactual impulse responses (Marinho, 2022, Definitions 2.1 to 2.5 and 5.3).

Each is the difference between two paths that share their history ω and their shocks ε, and differ only
in what was done to the treatment. With `from_impact` the outcome is Y(t+h) − Y(t).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.causal.model import Plan, StructuralModel


class Sampling(TypedDict, total=False):
    """The options of `cdsp`, which the other responses pass on."""

    horizon: int
    paths: int
    burn_in: int
    seed: int
    from_impact: bool


@dataclass(frozen=True)
class ResponseDistribution:
    """A response in each of many situations (ω, ε)."""

    samples: Floats  # (paths, horizon + 1)

    @property
    def mean(self) -> Floats:
        return self.samples.mean(axis=0)

    @property
    def simulation_error(self) -> Floats:
        """The standard error of `mean`."""
        return self.samples.std(axis=0) / np.sqrt(len(self.samples))

    def quantile(self, probability: float) -> Floats:
        return np.quantile(self.samples, probability, axis=0)

    def tidy(self) -> pl.DataFrame:
        """Columns `horizon` and `mean`, and the 2.5th and 97.5th percentiles as `lower` and `upper`."""
        columns = {"mean": self.mean, "lower": self.quantile(0.025), "upper": self.quantile(0.975)}
        return pl.DataFrame({"horizon": np.arange(self.samples.shape[1]), **columns})


def cirf(
    model: StructuralModel,
    treatment: str,
    outcome: str,
    value: float,
    against: float,
    *,
    shocks: Mapping[str, ArrayLike],
    history: Mapping[str, ArrayLike] | None = None,
    from_impact: bool = False,
) -> Floats:
    """Y^value(ω, ε) − Y^against(ω, ε) in one situation, for as many periods as there are shocks."""
    samples = _difference(model, treatment, outcome, [value], [against], shocks, history, from_impact)
    return samples[0] if len(samples) == 1 else samples


def gcirf(
    model: StructuralModel,
    treatment: str,
    outcome: str,
    value: float,
    against: float,
    **options: Unpack[Sampling],
) -> ResponseDistribution:
    """do(X(t) = value) against do(X(t) = against), over random situations. Later X follow their equation."""
    return cdsp(model, treatment, outcome, [value], [against], **options)


def egcirf(
    model: StructuralModel,
    treatment: str,
    outcome: str,
    value: float,
    against: float,
    **options: Unpack[Sampling],
) -> Floats:
    """The mean of `gcirf`."""
    return gcirf(model, treatment, outcome, value, against, **options).mean


def cgi(
    model: StructuralModel, treatment: str, outcome: str, value: float, **options: Unpack[Sampling]
) -> ResponseDistribution:
    """do(X(t) = value) against no intervention, over random situations."""
    return cdsp(model, treatment, outcome, [value], [], **options)


def ecgi(
    model: StructuralModel, treatment: str, outcome: str, value: float, **options: Unpack[Sampling]
) -> Floats:
    """The mean of `cgi`."""
    return cgi(model, treatment, outcome, value, **options).mean


def cdsp(
    model: StructuralModel,
    treatment: str,
    outcome: str,
    plan: Plan,
    against: Plan,
    *,
    horizon: int = 10,
    paths: int = 10_000,
    burn_in: int = 100,
    seed: int = 0,
    from_impact: bool = False,
) -> ResponseDistribution:
    """One plan against another, over `paths` situations, each after `burn_in` periods from zero."""
    if horizon < 0 or paths < 1 or burn_in < 1:
        raise EstimationError("The horizon must be 0 or more, and the paths and the burn-in at least 1.")
    rng = np.random.default_rng(seed)
    history = model.run(model.shocks(burn_in, paths, rng))
    shocks = model.shocks(horizon + 1, paths, rng)
    return ResponseDistribution(
        _difference(model, treatment, outcome, plan, against, shocks, history, from_impact)
    )


def ecdsp(
    model: StructuralModel,
    treatment: str,
    outcome: str,
    plan: Plan,
    against: Plan,
    **options: Unpack[Sampling],
) -> Floats:
    """The mean of `cdsp`."""
    return cdsp(model, treatment, outcome, plan, against, **options).mean


def _difference(
    model: StructuralModel,
    treatment: str,
    outcome: str,
    plan: Plan,
    against: Plan,
    shocks: Mapping[str, ArrayLike],
    history: Mapping[str, ArrayLike] | None,
    from_impact: bool,
) -> Floats:
    cause, effect = (item.name for item in model.graph.known([treatment, outcome]))
    main, base = (model.run(shocks, history=history, do={cause: steps})[effect] for steps in (plan, against))
    difference = (main - base).T
    return difference - difference[:, :1] if from_impact else difference
