"""The three simulated systems of Marinho (2022): each true response beside its estimate from one sample."""

import numpy as np

from vindima.estimators import causal
from vindima.estimators.gam import fit_gam
from vindima.estimators.plans import fit_plan
from vindima.estimators.projections import lag_columns, leads

np.set_printoptions(precision=2, suppress=True, linewidth=120)

print("Simulated system (3.1)")
model = causal.linear_system()
print(causal.find_backdoor(model.graph, "x", ["y[t]", "y[t+6]"]))
data = model.simulate(1000)
print("truth     ", causal.egcirf(model, "x", "y", 1, 0, horizon=6))
print("projection", causal.adjusted_projections(model.graph, data, "x", "y", horizon=6).effect)

print("\nSimulated system (4.2)")
model = causal.nonlinear_system()
data = model.simulate(1000)
smooth = fit_gam(leads(data["y"], 6), np.column_stack([data["x"], lag_columns(data["y"], 1), data["z"]]))
print("truth     ", causal.egcirf(model, "x", "y", 1, 0, horizon=6))
print("projection", causal.adjusted_projections(model.graph, data, "x", "y", horizon=6).effect)
print("GAM       ", smooth.effect(1, 0).effect)

print("\nSimulated system (5.9), on z(t+h) - z(t)")
model, plan = causal.policy_rule_system(), [1.0] + [0.0] * 12
data = model.simulate(5000)
ahead, changes = leads(data["z"], 12), np.diff(data["z"], prepend=np.nan)
covariates = [lag_columns(changes, 7), *leads(changes, 11).T]
fit = fit_plan(ahead - ahead[:, :1], leads(data["e"], 12), covariates, steps=range(1, 14), draws=200)
response = fit.response(plan)
print("one shock ", causal.egcirf(model, "e", "z", 1, 0, horizon=12, from_impact=True))
print("the plan  ", causal.ecdsp(model, "e", "z", plan, [0.0] * 13, horizon=12, from_impact=True))
print("estimate  ", response.effect)
print("its error ", response.se)
