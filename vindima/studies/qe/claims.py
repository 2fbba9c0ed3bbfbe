"""The paper's figures, and those of an independent implementation on public data, beside ours."""

from collections.abc import Iterator

from vindima.data.snapshot import Snapshot
from vindima.studies.contract import Claim, Result
from vindima.studies.qe.spec import MEAN

DOMESTIC = ("prices", "activity", "inflow", "selic", "forex")
PAPER_BPS = 150
PAPER_EFFECTS = {"full": (-0.67, 0.85, 3.58, -0.90, -6.69), "crisis": (-0.11, 1.90, 8.37, -2.16, -7.87)}
PAPER_INFLOW_SHARES = {"full": 0.45, "crisis": 0.72}
REFERENCE_EFFECTS = {
    "full": (-0.579, 1.027, 3.269, -0.106, -2.516),
    "crisis": (0.394, 1.976, 4.505, -2.051, -1.822),
}
_REFERENCE_INFLOW_SHARES = {"full": 0.05, "crisis": 0.90}
_STEP_1 = {"commodities": (3.767, 5.2), "trade": (5.785, 2.7), "embi": (-0.315, -0.38)}  # reference, paper
_TABLE_I = {"prices": (4.8, 5.3, 7.2, 4.9), "selic": (9.5, 8.7, 12.4, 8.4), "forex": (1.96, 1.76, 1.60, 2.05)}
_PRINTED_TESTS = {("full", "pooled"): (5, 0.20), ("crisis", "pooled"): (6, 0.02), ("full", "each"): (7, 0.38)}
_REFERENCE = "Independent implementation"
_OTHER_DATA = (
    "The paper's data is not all public: our activity index starts in 2003, and the commodity index, "
    "the risk spread and the inflows are measured differently."
)


def claims(result: Result, snapshot: Snapshot) -> list[Claim]:
    return [*_effects(result), *_table_one(result), *_tests(result)]


def _effects(result: Result) -> Iterator[Claim]:
    for number, sample in enumerate(PAPER_EFFECTS, 1):
        for name, paper, reference in zip(
            DOMESTIC, PAPER_EFFECTS[sample], REFERENCE_EFFECTS[sample], strict=True
        ):
            ours = result.cell("effects", "effect", sample=sample, variable=name, bps=PAPER_BPS, round=MEAN)
            title = f"Effect on {name}, {sample} sample"
            yield Claim(title, _REFERENCE, reference, ours, 0.01)
            yield Claim(title, f"Paper, Table {number}", paper, ours, reason=_OTHER_DATA)
        ours = result.cell("channel_shares", "median_share", sample=sample, block="core", channel="inflow")
        title = f"Median share of the inflow channel, {sample} sample"
        yield Claim(title, _REFERENCE, _REFERENCE_INFLOW_SHARES[sample], ours, 0.01)
        yield Claim(
            title, f"Paper, Table {number + 2}", PAPER_INFLOW_SHARES[sample], ours, reason=_OTHER_DATA
        )
    for name, (reference, paper) in _STEP_1.items():
        title, ours = f"Step 1, effect on {name}, full sample", result.metrics[f"{name}_effect"]
        yield Claim(title, _REFERENCE, reference, ours, 0.01)
        yield Claim(title, "Paper, section 4.2", paper, ours, reason=_OTHER_DATA)
    keys = {"sample": "full", "world_variable": "trade", "prior": 2.0, "variable": "prices", "bps": PAPER_BPS}
    ours = result.cell("priors", "effect", **keys)
    yield Claim("Effect on prices with λ = 2 on trade", "Paper, Table 10", 0.15, ours, reason=_OTHER_DATA)


def _table_one(result: Result) -> Iterator[Claim]:
    """The tolerance is the table's rounding."""
    for name, values in _TABLE_I.items():
        rows = result.tables["rounds_observed"].filter(variable=name).select("round", "end").rows()
        for paper, (round_name, ours) in zip(values, rows, strict=True):
            title = f"Observed {name} at the end of {round_name}"
            yield Claim(title, "Paper, Table I", paper, ours, 0.005 if name == "forex" else 0.05)


def _tests(result: Result) -> Iterator[Claim]:
    for (sample, test), (number, paper) in _PRINTED_TESTS.items():
        keys = {"sample": sample, "variable": "inflow", "bps": PAPER_BPS, "test": test}
        ours = result.cell("tests", "p_value", method="printed_asymptotic", **keys)
        reason = "The data differ, and the paper does not say how it estimates the forecast errors' variance."
        title = f"p-value of the printed {test} test, inflow, {sample} sample"
        yield Claim(title, f"Paper, Table {number}", paper, ours, reason=reason)
    for method, test, size in result.tables["simulated_tests"].select("method", "test", "size").rows():
        title = f"Simulated size of the {method.replace('_', ' ')} {test} test"
        if method.startswith("printed"):
            reason = "As printed, the statistic is not scaled by its own standard error."
            yield Claim(title, "Nominal level", 0.05, size, reason=reason)
        else:
            yield Claim(title, "Nominal level", 0.05, size, 0.03)
