"""The paper's figures beside ours."""

from vindima.data.snapshot import Snapshot
from vindima.studies.contract import Claim, Result


def claims(result: Result, snapshot: Snapshot) -> list[Claim]:
    return [
        Claim("Lag coefficient", "Paper, equation (1)", 0.58, result.metrics["phi_1"], tolerance=0.005),
        Claim("Lead coefficient", "Paper, equation (1)", 0.94, result.metrics["psi_1"], tolerance=0.005),
    ]
