"""A structural causal model in time (Pearl, 2009, Definition 7.1.1; Marinho, 2022, Appendix A.1)."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats
from vindima.estimators.causal.equations import SHOCK, Equation, parse_equation
from vindima.estimators.causal.graph import CausalGraph
from vindima.estimators.causal.nodes import Node, nodes

Paths = dict[str, Floats]
"""Each variable's values, shaped (periods, paths)."""

Plan = Sequence[float | None]
"""The values set at t, t+1, …. At a None, and after its end, the variable follows its own equation."""


class StructuralModel:
    """One equation a variable, in any order, each with a standard normal `shock` of its own.

    >>> model = StructuralModel({"x": "0.5*y[t-1] + shock", "y": "cos(x[t]) + shock"})
    """

    def __init__(
        self, equations: Mapping[str, str | Equation], *, unobserved: Iterable[str] | str = ()
    ) -> None:
        for name in equations:
            if not name.isidentifier() or name == SHOCK:
                raise EstimationError(f"A variable cannot be called '{name}'.", "Use letters, digits and _.")
        parsed = {name: parse_equation(it) if isinstance(it, str) else it for name, it in equations.items()}
        self._parents = {name: nodes(equation.parents) for name, equation in parsed.items()}
        self._functions = {name: equation.function for name, equation in parsed.items()}
        variables = CausalGraph(equations)
        arrows = [f"{it} -> {name}" for name in parsed for it in variables.known(self._parents[name])]
        self.graph = CausalGraph([*equations, *arrows], unobserved=unobserved)

    def simulate(self, periods: int, *, seed: int = 0, burn_in: int = 100) -> dict[str, Floats]:
        """One history with no intervention: a series of `periods` values for each variable."""
        paths = self.simulate_paths(periods, 1, seed=seed, burn_in=burn_in)
        return {name: values[:, 0] for name, values in paths.items()}

    def simulate_paths(self, periods: int, paths: int, *, seed: int = 0, burn_in: int = 100) -> Paths:
        """Independent histories that start from zero `burn_in` periods before their first."""
        if periods < 1 or paths < 1 or burn_in < 0:
            raise EstimationError("Simulate at least one period and one path, with a burn-in of 0 or more.")
        values = self.run(self.shocks(burn_in + periods, paths, np.random.default_rng(seed)))
        return {name: series[burn_in:] for name, series in values.items()}

    def shocks(self, periods: int, paths: int, rng: np.random.Generator) -> Paths:
        """Drawn by name, so that the order of the equations does not change them."""
        return {name: rng.standard_normal((periods, paths)) for name in sorted(self.graph.order)}

    def run(
        self,
        shocks: Mapping[str, ArrayLike],
        *,
        history: Mapping[str, ArrayLike] | None = None,
        do: Mapping[str, Plan] | None = None,
    ) -> Paths:
        """The potential outcomes from t on, in the situation (`history`, `shocks`), under the plans in `do`.

        `shocks` start at t and `history` ends at t−1; each array is (periods,) or (periods, paths).
        A variable left out has zeros, as has the time before its history.
        """
        errors, past, plans = self._arrays(shocks), self._arrays(history or {}), do or {}
        self.graph.known(plans)
        lengths = {len(values) for values in errors.values()}
        widths = {values.shape[1] for values in (*errors.values(), *past.values())} - {1}
        if len(lengths) != 1 or len(widths) > 1:
            raise EstimationError("Give shocks of one length, and the same number of paths in every array.")
        periods, paths, lag = lengths.pop(), max(widths, default=1), self.graph.longest_lag
        state = {name: np.zeros((lag + periods, paths)) for name in self.graph.order}
        for name, values in past.items():
            kept = min(lag, len(values))
            state[name][lag - kept : lag] = values[len(values) - kept :]
        with np.errstate(all="ignore"):
            for step in range(periods):
                for name in self.graph.order:
                    plan = plans.get(name, ())
                    if step < len(plan) and plan[step] is not None:
                        state[name][lag + step] = plan[step]
                        continue
                    causes = (state[parent][lag + step + time] for parent, time in self._parents[name])
                    shock = errors[name][step] if name in errors else np.zeros(paths)
                    state[name][lag + step] = self._functions[name](*causes, shock)
        return _checked({name: values[lag:] for name, values in state.items()})

    def _arrays(self, given: Mapping[str, ArrayLike]) -> Paths:
        self.graph.known(map(Node, given))
        arrays = {name: np.atleast_1d(np.asarray(values, dtype=np.float64)) for name, values in given.items()}
        return {name: values if values.ndim > 1 else values[:, None] for name, values in arrays.items()}


def _checked(values: Paths) -> Paths:
    broken = {name: ~np.isfinite(series).all(axis=1) for name, series in values.items()}
    firsts = {name: int(rows.argmax()) for name, rows in broken.items() if rows.any()}
    if firsts:
        name = min(firsts, key=firsts.__getitem__)
        raise EstimationError(
            f"{name} is not a finite number after {firsts[name]} periods.",
            "The system explodes, or its equation takes a log or a root of a negative value.",
        )
    return values
