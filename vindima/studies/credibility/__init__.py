"""Will inflation stay inside the target band?"""

from vindima.studies.contract import Study
from vindima.studies.credibility import run
from vindima.studies.credibility.claims import claims
from vindima.studies.credibility.spec import PRESETS, CredibilitySpec

__all__ = ["STUDY", "CredibilitySpec"]

STUDY = Study(
    name="credibility",
    title="Will inflation stay inside the target band?",
    citation="Hecq, Issler and Voisin (2022)",
    spec_type=CredibilitySpec,
    presets=PRESETS,
    inputs=CredibilitySpec.inputs,
    compute=run.compute,
    headlines=run.HEADLINES,
    compute_headlines=run.headlines,
    claims=claims,
)
