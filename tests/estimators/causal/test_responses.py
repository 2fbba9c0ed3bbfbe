import numpy as np
import pytest
from numpy.testing import assert_allclose

from vindima.errors import EstimationError
from vindima.estimators import causal
from vindima.estimators.causal import Equation, StructuralModel

BELL = np.exp(-((-2 + np.arange(9) / 2) ** 2))


def test_the_linear_system_has_the_same_response_in_every_situation():
    response = causal.gcirf(causal.linear_system(), "x", "y", 1, 0, horizon=6, paths=20)
    truth = [0.5, -0.04, 0.0382, 0.03124, 0.03011, 0.02881, 0.02645]
    assert_allclose(response.samples, np.tile(truth, (20, 1)), atol=5e-6)


def test_the_nonlinear_system_has_a_distribution_of_responses():
    model = causal.nonlinear_system()
    response = causal.gcirf(model, "x", "y", 1, 0, horizon=1, paths=20_000)
    assert response.mean[0] == pytest.approx(-1.03, abs=0.005 + 3 * response.simulation_error[0])
    assert response.tidy()["lower"][0] < -1.9 < 0 < response.tidy()["upper"][0]
    assert causal.ecgi(model, "x", "y", -1, horizon=0, paths=20_000)[0] == pytest.approx(1.49, abs=0.04)


def test_a_cirf_depends_on_the_given_history_and_shocks():
    situation = {"history": {"z": [9.0, 2.0], "c": [1.0]}, "shocks": {"z": [0.3], "y": [5.0]}}
    z = 0.6 * 2 + 0.5 * 0.4 + 0.3
    response = causal.cirf(causal.nonlinear_system(), "x", "y", 1, 0, **situation)
    assert_allclose(response, [4 * np.cos(z / 2 + 0.5) - 4 * np.cos(z / 2)])


def test_the_plan_traces_the_kernel_and_the_single_intervention_oscillates():
    model, options = causal.policy_rule_system(), {"horizon": 30, "paths": 2000, "from_impact": True}
    kernel = np.pad(BELL / BELL.sum(), (0, 22))
    assert_allclose(
        causal.ecdsp(model, "e", "z", [1] + [0] * 30, [0] * 31, **options), kernel - kernel[0], atol=1e-12
    )
    once = causal.egcirf(model, "e", "z", 1, 0, **options) + kernel[0]
    assert np.sign(once[[4, 9, 13, 18]]).tolist() == [1, -1, 1, -1]
    assert np.abs(once[[9, 13]]).min() > 0.03


def test_a_step_left_free_follows_the_equation():
    model = StructuralModel({"x": "0.5*x[t-1] + shock"})
    assert_allclose(causal.ecdsp(model, "x", "x", [2, None, 3], [0, None, 0], horizon=3), [2, 1, 3, 1.5])


def test_text_and_functions_give_the_same_model_in_any_order():
    text = StructuralModel({"x": "shock > 0.2*y[t - 1]", "y": "max(x, 0.5)**2 − y[t-2]/2 + shock"})
    functions = StructuralModel(
        {
            "y": Equation(["x", "y[t-2]"], lambda x, y, shock: np.maximum(x, 0.5) ** 2 - y / 2 + shock),
            "x": Equation(["y[t-1]"], lambda y, shock: shock > 0.2 * y),
        }
    )
    assert_allclose(text.simulate(50, seed=3)["y"], functions.simulate(50, seed=3)["y"])


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({"x": "y + shock", "y": "x"}, "cycle within one period: x → y → x"),
        ({"x": "0.5*x"}, "cycle within one period: x → x"),
        ({"x": "w[t-1]"}, r"Unknown node w\[t-1\]"),
        ({"x": "x[t+1]"}, "points back in time"),
        ({"x": "x[3]"}, "is not a node"),
        ({"x": "0.5 x"}, "is not arithmetic"),
        ({"x": "x[t-1]^2"}, "cannot hold"),
        ({"x": "print(1)"}, "cannot hold"),
        ({"shock": "1"}, "cannot be called"),
        ({"y": "x", "x": "x[t-1]**2 + 2"}, "x is not a finite number"),
        ({}, "no variables"),
    ],
)
def test_a_bad_model_names_its_fault(equations, message):
    with pytest.raises(EstimationError, match=message):
        StructuralModel(equations).simulate(10)


def test_an_unknown_treatment_is_refused():
    with pytest.raises(EstimationError, match="no variable w"):
        causal.egcirf(causal.linear_system(), "w", "y", 1, 0, paths=5)
