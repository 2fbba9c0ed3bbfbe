"""Run the procedure on each economy, and gather the results."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from vindima.data.snapshot import Snapshot
from vindima.errors import DataError, EstimationError
from vindima.studies.contract import Result
from vindima.studies.control import summary
from vindima.studies.control.figures import figures
from vindima.studies.control.findings import Findings
from vindima.studies.control.panel import check_vintage, read_sample
from vindima.studies.control.spec import ControlSpec
from vindima.studies.control.tables import tables

HEADLINES = {
    "effect_production": "Effect of the instrument on next month's production, per unit of it",
    "effect_inflation": "Effect of the instrument on next month's inflation, points per unit of it",
    "effect_unemployment": "Effect of the instrument on next month's unemployment, per unit of it",
    "effectiveness_wald": "Wald statistic against policy having no effect",
    "r2_pid": "Share of the instrument's changes that a PID rule explains",
    "rank": "Number of long-run relations among the targets",
    "brazil_effect_activity": "Brazil: effect of a point of Selic on next month's activity, %",
    "brazil_effect_inflation": "Brazil: effect of a point of Selic on next month's inflation, points",
}
T = TypeVar("T")


def compute(spec: ControlSpec, snapshot: Snapshot) -> Result:
    cautions = check_vintage(spec, snapshot)
    if 1 / (spec.draws + 1) >= spec.level:
        cautions.append(f"With {spec.draws} draws, no bootstrap test can reject at the level {spec.level:g}.")
    results, failures = _for_each_economy(spec, snapshot, _result)
    parts = results.values()
    # The first paragraph is shown alone, so it holds every economy's verdict.
    opening = " ".join([*(part.summary[0] for part in parts), *failures])
    return Result(
        summary=[opening, *(paragraph for part in parts for paragraph in part.summary[1:])],
        metrics=_prefixed({prefix: part.metrics for prefix, part in results.items()}),
        tables=_prefixed({prefix: part.tables for prefix, part in results.items()}),
        figures=_prefixed({prefix: part.figures for prefix, part in results.items()}),
        parameters=_prefixed({prefix: part.parameters for prefix, part in results.items()}),
        warnings=[*cautions, *(warning for part in parts for warning in part.warnings), *failures],
    )


def headlines(spec: ControlSpec, snapshot: Snapshot) -> dict[str, float]:
    check_vintage(spec, snapshot)
    return _prefixed(_for_each_economy(spec, snapshot, _estimates)[0])


def _for_each_economy(
    spec: ControlSpec, snapshot: Snapshot, work: Callable[[Findings], T]
) -> tuple[dict[str, T], list[str]]:
    """The work's result by prefix, and why any of the other economies has none."""
    results, failures = {"": work(Findings(spec, spec, read_sample(spec, snapshot)))}, []
    for other in spec.others:
        try:
            results[f"{other.name}_"] = work(Findings(spec, other, read_sample(other, snapshot)))
        except (DataError, EstimationError) as error:
            failures.append(f"{other.label} is left out. {error}")
    return results, failures


def _result(found: Findings) -> Result:
    fit, months = found.fit, found.sample.months
    return Result(
        summary=[summary.verdict(found), *summary.details(found)],
        metrics=_estimates(found) | _diagnostics(found),
        tables=tables(found),
        figures=figures(found),
        parameters={
            "first_month": months[0],
            "last_month": months[-1],
            "observations": len(fit.closed.y),
            "rule": fit.rule_name,
            "route": fit.route,
        },
        warnings=[f"{found.economy.label}: {warning}" for warning in summary.warnings(found)],
    )


def _estimates(found: Findings) -> dict[str, float]:
    fit, paths = found.fit, found.stability
    return {
        "rank": fit.rank,
        **{f"r2_{name}": rule.ols.r_squared[0] for name, rule in fit.rules.items()},
        **{f"effect_{name}": b for name, b in zip(found.economy.names, fit.effect.B12[:, 0], strict=True)},
        "effectiveness_wald": fit.effect.joint.statistic,
        "effectiveness_p": fit.effect.joint.p_value,
        "effectiveness_rank": fit.effect.rank(found.level),
        "instrument_change_order": fit.order,
        **{
            f"stability_{form}_{loop}": paths[loop].test(form).statistic
            for loop in paths
            for form in ("x", "r1")
        },
    }


def _diagnostics(found: Findings) -> dict[str, float]:
    tests = {
        "granger_p": found.granger["instrument"].joint,
        "exogeneity_p": found.exogeneity,
        "vectors_agree_p": found.fit.agreement,
        "autocorrelation_p": found.autocorrelation["open_loop"].joint,
        "recursivity_p": found.recursivity.test,
    }
    return {
        **{name: test.p_value for name, test in tests.items() if test},
        **{f"nonlinearity_{system}_p": result.bootstrap.overall for system, result in found.quicknet.items()},
        "rule_changes": len(found.breaks.periods),
        "largest_root": found.fit.closed_loop.largest_root,
        "shock": found.experiment.shock,
    }


def _prefixed(parts: Mapping[str, Mapping[str, T]]) -> dict[str, T]:
    return {prefix + name: value for prefix, part in parts.items() for name, value in part.items()}
