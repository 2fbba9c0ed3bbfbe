"""The verdicts pass valid designs and catch planted flaws, at the rates that the manual gives."""

import re

import pytest
from threadpoolctl import threadpool_limits

from tests.studies.calibration import datings, feedback, projections
from tests.support import ROOT

CASES = {
    name: (family, case)
    for family in (projections, feedback, datings)
    for name, case in (family.VALID | family.FLAWED | family.LIMITS).items()
}


def in_the_manual(name, column):
    page = (ROOT / "docs" / "verdicts.md").read_text(encoding="utf-8")
    (row,) = (line for line in page.splitlines() if line.startswith(f"| {name} |"))
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", row.split("|")[2 + column])]


@pytest.mark.slow
@pytest.mark.parametrize("real", [False, True], ids=["normal", "real"])
@pytest.mark.parametrize("name", CASES)
def test_verdicts_have_their_rates(name, real, request):
    family, case = CASES[name]
    source = projections if family is feedback else family
    errors = source.real_errors(request.getfixturevalue("first_copies")) if real else source.normal_errors
    with threadpool_limits(1):
        found = family.measured(case, errors)
    if name in family.VALID:
        assert found[0] <= 10
    if name in family.FLAWED:
        assert found[1 if getattr(case, "outlier", 0) else 0] >= 80
    assert in_the_manual(name, real) == pytest.approx(found, abs=1)
