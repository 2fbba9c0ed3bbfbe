"""The paper's figures beside ours."""

from collections.abc import Iterator

from vindima.data.snapshot import Snapshot
from vindima.studies.contract import Claim, Result

_TARGETS = ("production", "inflation", "unemployment", "oil")
_TABLES = {
    ("Table 1", "johansen"): {
        "coefficient": (0.025, 0.215, -0.147, 0.186),
        "se": (0.006, 0.363, 0.029, 0.107),
        "t": (4.279, 0.591, -5.035, 1.733),
        "p_value": (0.000, 0.555, 0.000, 0.084),
    },
    ("Table 2", "ols"): {
        "coefficient": (0.024, 0.214, -0.147, 0.186),
        "se": (0.006, 0.363, 0.029, 0.107),
        "t": (4.275, 0.590, -5.034, 1.737),
        "p_value": (0.000, 0.556, 0.000, 0.084),
    },
}
_COLUMNS = {"coefficient": "B12", "se": "Standard error", "t": "t-ratio", "p_value": "p-value"}
_AUTOCORRELATIONS = {
    "closed_loop": (-0.0152, 0.0659, -0.0304, -0.0062),
    "open_loop": (-0.0018, 0.0667, -0.0546, -0.0044),
}
_TEXT, _REFERENCE = "Paper, section 8", "Independent implementation"


def claims(result: Result, snapshot: Snapshot) -> list[Claim]:
    return [*_effects(result), *_cointegration(result), *_rules(result), *_diagnostics(result)]


def _effects(result: Result) -> Iterator[Claim]:
    for (table, route), columns in _TABLES.items():
        for column, values in columns.items():
            for target, value in zip(_TARGETS, values, strict=True):
                ours = result.cell("effectiveness_routes", column, route=route, target=target)
                yield Claim(f"{_COLUMNS[column]}, {target}, {table}", f"Paper, {table}", value, ours, 0.001)


def _cointegration(result: Result) -> Iterator[Claim]:
    metrics = result.metrics
    yield Claim("Cointegrating rank", _TEXT, 1, metrics["rank"], 0)
    for rank, value in enumerate((72.6, 16.9)):
        ours = result.cell("cointegration", "trace", rank=rank)
        yield Claim(f"Trace statistic, rank {rank}", _REFERENCE, value, ours, 0.05)
    for target, value in zip(_TARGETS[1:], (-0.749, 2.745, -1.429), strict=True):
        ours = result.cell("vectors", "beta", system="closed_loop", relation=1, target=target)
        yield Claim(f"Cointegrating vector, {target}", _REFERENCE, value, ours, 0.001)
    unmatched = (
        "The paper's formula, with t as the sub-sample's length, gives less than its text reports, and an R1 "
        "form above the X form where the text has it below."
    )
    for label, loop, paper, reference in (("PI3", "pi", 1.36, 1.22), ("PID", "pid", 1.06, 0.88)):
        name, ours = f"Recursive likelihood under {label}, peak of the X form", metrics[f"stability_x_{loop}"]
        yield Claim(name, _TEXT, paper, ours, reason=unmatched)
        yield Claim(f"{name} (reference)", _REFERENCE, reference, ours, 0.005)


def _rules(result: Result) -> Iterator[Claim]:
    columns = {"r2": "R²", "autocorrelation": "residual autocorrelation", "rho": "Cochrane–Orcutt ρ"}
    for rule, column, source, value in (
        ("pi3", "r2", _TEXT, 0.151),
        ("pi3", "autocorrelation", _TEXT, 0.340),
        ("pi3", "rho", _TEXT, 0.527),
        ("pid", "r2", _TEXT, 0.298),
        ("pid", "autocorrelation", _TEXT, 0.289),
        ("pid", "rho", _REFERENCE, 0.381),
    ):
        ours = result.cell("rules", column, rule=rule)
        yield Claim(f"{rule.upper()} rule, {columns[column]}", source, value, ours, 0.001)
    yield Claim(
        "PID rule, Cochrane–Orcutt ρ as printed",
        _TEXT,
        0.380,
        result.cell("rules", "rho", rule="pid"),
        reason="We iterate until ρ settles; the paper does not say when it stops.",
    )
    yield Claim(
        "R² of the collinearity check", _REFERENCE, 0.155, result.cell("rules", "r2", rule="pi"), 0.001
    )
    p_control = "p-value of P against PI3 control"
    yield Claim(f"{p_control} (below 0.001)", _TEXT, 0, result.cell("rules", "p_integral", rule="pi3"), 0.001)
    with_constant = result.cell("sensitivity", "p_integral", deterministic="constant")
    yield Claim(f"{p_control}, with a constant in the Johansen step", _REFERENCE, 0.10, with_constant, 0.005)
    yield Claim("Order of integration of ΔZ", _TEXT, 0, result.metrics["instrument_change_order"], 0)


def _diagnostics(result: Result) -> Iterator[Claim]:
    for system, values in _AUTOCORRELATIONS.items():
        for target, value in zip(_TARGETS, values, strict=True):
            ours = result.cell("autocorrelation", "coefficient", system=system, equation=target)
            yield Claim(
                f"Residual autocorrelation, {system.replace('_', ' ')}, {target}", _TEXT, value, ours, 0.001
            )
    for table, system, value in (
        (3, "open_loop", 0.015284),
        (4, "rule", 0.001126),
        (5, "closed_loop", 0.000157),
    ):
        ours = result.cell("nonlinearity_margins", "p_hochberg", system=system, equation=None, units=None)
        redrawn = result.metrics[f"nonlinearity_{system}_p"]
        reason = (
            "The hidden units are random and chosen by fit, so these p-values are too small and cannot be "
            f"repeated. A bootstrap that repeats the choice gives {redrawn:.2f}."
        )
        name = f"Nonlinearity, Hochberg's p-value, {system.replace('_', ' ')}"
        yield Claim(name, f"Paper, Table {table}", value, ours, reason=reason)
    first = result.cell("experiment", "response", target="unemployment", horizon=1)
    yield Claim(
        "Sign of unemployment's first response to the shock",
        "Paper, text on Figure 2",
        1,
        1 if first > 0 else -1,
        reason="The paper's text has it rise, but the first response is B12 times the shock, "
        "and the B12 of its Table 2 is negative.",
    )
