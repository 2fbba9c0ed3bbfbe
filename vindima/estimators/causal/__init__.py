"""Dynamic causal effects of an observed treatment, in a potential outcome time series."""

from vindima.estimators.causal.bandwidth import optimal_bandwidth
from vindima.estimators.causal.checks import Additivity, additivity, predictability_test
from vindima.estimators.causal.design import Arm, Design, design
from vindima.estimators.causal.instrument import (
    ConfidenceSet,
    InstrumentedProjections,
    instrumented_projections,
)
from vindima.estimators.causal.laws import DiscreteLaw, NormalLaw, fit_frequencies, fit_ordered_logit
from vindima.estimators.causal.potential import History, Process
from vindima.estimators.causal.randomisation import Randomisation, randomisation_test
from vindima.estimators.causal.structural import Svar, SvarResponses, svar_responses
from vindima.estimators.causal.weighting import WeightedEffects, horvitz_thompson

__all__ = [
    "Additivity",
    "Arm",
    "ConfidenceSet",
    "Design",
    "DiscreteLaw",
    "History",
    "InstrumentedProjections",
    "NormalLaw",
    "Process",
    "Randomisation",
    "Svar",
    "SvarResponses",
    "WeightedEffects",
    "additivity",
    "design",
    "fit_frequencies",
    "fit_ordered_logit",
    "horvitz_thompson",
    "instrumented_projections",
    "optimal_bandwidth",
    "predictability_test",
    "randomisation_test",
    "svar_responses",
]
