"""Structural equations, from a function or from arithmetic written as text."""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.causal.nodes import Node, node

SHOCK = "shock"

_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "cos": np.cos,
    "exp": np.exp,
    "log": np.log,
    "max": np.maximum,
    "min": np.minimum,
    "normal_cdf": special.ndtr,
    "round": np.rint,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tanh": np.tanh,
}

Term = Callable[[Sequence[Any]], Any]
"""A part of an equation, as a function of its arguments: the parents' values, then the shock."""


@dataclass(frozen=True)
class Equation:
    """variable(t) = function(*parents, shock), each argument an array with one value a path.

    The shock is standard normal and the variable's own; transform it for any other law.
    """

    parents: Sequence[str | Node]
    function: Callable[..., Any]


def parse_equation(text: str) -> Equation:
    """From text such as `0.4*z[t] - 0.3*y[t-1] + shock`. The text is read as arithmetic, never run."""
    parents: list[Node] = []
    try:
        term = _term(ast.parse(" ".join(text.replace("−", "-").split()), mode="eval").body, parents)
    except (SyntaxError, RecursionError, OverflowError):
        raise EstimationError(f"'{text}' is not arithmetic.", "Write it as 0.5*y[t-1] + shock.") from None
    return Equation(tuple(parents), lambda *arguments: term(arguments))


def _term(tree: ast.expr, parents: list[Node]) -> Term:
    """Compile one part, adding the nodes that it reads to `parents`."""
    match tree:
        case ast.Constant(value=int() | float() as written):
            number = float(written)
            return lambda _: number
        case ast.Name(id=name) if name == SHOCK:
            return lambda arguments: arguments[-1]
        case ast.Name() | ast.Subscript():
            parent = node(ast.unparse(tree))
            parents += [] if parent in parents else [parent]
            position = parents.index(parent)
            return lambda arguments: arguments[position]
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            function, operands = _OPERATORS[type(sign)], [operand]
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            function, operands = _OPERATORS[type(operator)], [left, right]
        case ast.Compare(left=left, ops=[test], comparators=[right]) if type(test) in _OPERATORS:
            function, operands = _OPERATORS[type(test)], [left, right]
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]) if (
            name in _FUNCTIONS and len(operands) == _FUNCTIONS[name].nin
        ):
            function = _FUNCTIONS[name]
        case _:
            raise EstimationError(
                f"An equation cannot hold '{ast.unparse(tree)}'.",
                f"Use + - * / ** < >, {', '.join(_FUNCTIONS)}, or give a function in an `Equation`.",
            )
    return partial(_apply, function, [_term(operand, parents) for operand in operands])


def _apply(function: Callable[..., Any], operands: Sequence[Term], arguments: Sequence[Any]) -> Any:
    return np.asarray(function(*(operand(arguments) for operand in operands)), dtype=np.float64)
