"""The methods that take effects to be additive: local projections, LP-IV and the SVAR."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from vindima.errors import EstimationError
from vindima.estimators import treatments
from vindima.estimators.arrays import Floats
from vindima.estimators.projections import Projections, local_projections
from vindima.studies.shocks.panel import Sample
from vindima.studies.shocks.spec import ShocksSpec
from vindima.studies.shocks.tables import by_horizon

UNIT_SHOCK, UNIT_IMPACT = "a shock of 1", "an impact of 1 on the instrumented variable"


@dataclass(frozen=True)
class Projected:
    """The projections by outcome; `instrumented` is empty unless the shock is an instrument."""

    plain: dict[str, Projections]
    instrumented: dict[str, treatments.InstrumentedProjections]

    @property
    def main(self) -> dict[str, Projections] | dict[str, treatments.InstrumentedProjections]:
        return self.instrumented or self.plain

    @property
    def first_stage(self) -> treatments.InstrumentedProjections | None:
        return next(iter(self.instrumented.values()), None)


def project(spec: ShocksSpec, sample: Sample) -> Projected:
    if np.ptp(sample.shock[sample.occasions]) == 0:
        raise EstimationError(
            f"The shock ({sample.label}) never varies: it is {sample.shock[sample.occasions][0]:g} on all "
            f"{sample.occasions.sum()} dates from {sample.period}.",
            "Use a sample in which it changes.",
        )
    plain, instrumented = {}, {}
    for outcome in spec.outcomes:
        y, names = sample.outcomes[outcome.name], sample.past_names
        plain[outcome.name] = local_projections(
            y, sample.shock, sample.past, horizons=spec.horizon, response=outcome.response, names=names
        )
        if sample.instrumented is not None:
            instrumented[outcome.name] = treatments.instrumented_projections(
                y,
                sample.instrumented,
                sample.shock,
                sample.past,
                horizon=spec.horizon,
                response=outcome.response,
                names=names,
            )
    return Projected(plain, instrumented)


def responses(spec: ShocksSpec, projected: Projected) -> list[pl.DataFrame]:
    frames = []
    for method, impulse, fits in (
        ("lp", UNIT_SHOCK, projected.plain),
        ("lp_iv", UNIT_IMPACT, projected.instrumented),
    ):
        for outcome in spec.outcomes if fits else ():
            fit = fits[outcome.name]
            lower, upper = fit.band(spec.level)
            frames.append(
                by_horizon(
                    method, outcome, impulse, effect=fit.effect, se=fit.se, lower=lower, upper=upper, n=fit.n
                )
            )
    return frames


def anderson_rubin(spec: ShocksSpec, projected: Projected) -> pl.DataFrame:
    frames = []
    for outcome in spec.outcomes:
        fit = projected.instrumented[outcome.name]
        sets = fit.anderson_rubin(spec.level)
        frames.append(
            by_horizon(
                "lp_iv",
                outcome,
                UNIT_IMPACT,
                effect=fit.effect,
                shape=[item.shape for item in sets],
                lower=[item.lower for item in sets],
                upper=[item.upper for item in sets],
                first_stage=fit.first_stage,
                first_stage_f=fit.first_stage_f,
                robust_f=fit.robust_f,
            )
        )
    return pl.concat(frames)


def svar(spec: ShocksSpec, sample: Sample) -> tuple[list[pl.DataFrame], pl.DataFrame]:
    """The SVAR's responses, and its matrices."""
    names, columns = list(sample.variables), list(sample.variables.values())

    def position(series: Floats) -> int:
        return [np.array_equal(series, column, equal_nan=True) for column in columns].index(True)

    unit = 0 if sample.instrumented is None else position(sample.instrumented)
    fit = treatments.svar_responses(
        np.column_stack(columns),
        lags=spec.lags,
        horizon=spec.horizon,
        unit=unit,
        names=names,
        draws=spec.draws,
        seed=spec.seed,
    )
    frames = []
    for outcome in spec.outcomes:
        paths = np.concatenate([fit.responses[None], fit.redrawn])[
            ..., position(sample.outcomes[outcome.name])
        ]
        paths = paths.cumsum(axis=1) if outcome.response == "cumulated" else paths
        lower, upper = np.quantile(paths[1:], [(1 - spec.level) / 2, (1 + spec.level) / 2], axis=0)
        frames.append(
            by_horizon(
                "svar",
                outcome,
                UNIT_IMPACT if spec.instrumented else UNIT_SHOCK,
                effect=paths[0],
                se=paths[1:].std(axis=0),
                lower=lower,
                upper=upper,
                n=np.full(spec.horizon + 1, fit.n, dtype=np.int64),
            )
        )
    stacked = np.concatenate([fit.model.impact[None], fit.model.matrices])
    rows = [
        ("A" if lag else "impact", lag, names[i], names[j], float(value))
        for (lag, i, j), value in np.ndenumerate(stacked)
    ]
    return frames, pl.DataFrame(rows, ["matrix", "lag", "equation", "variable", "value"], orient="row")
