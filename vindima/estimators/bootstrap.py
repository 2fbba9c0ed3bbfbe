"""The one driver for bootstraps and randomisation tests."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vindima.errors import EstimationError
from vindima.estimators.arrays import Floats

Draw = Callable[[np.random.Generator, int], NDArray[Any]]
"""Gives the random input of n draws, along a first axis of length n."""

_BLOCK = 64


def chunks(draw: Draw, *, draws: int, seed: int, chunk: int = 256) -> Iterator[NDArray[Any]]:
    """The random inputs of `draws` draws, at most `chunk` at a time.

    Each block of draws has a generator of its own, so a draw depends on its number and the seed alone:
    not on `chunk`, nor on how many follow it.
    """
    if draws < 1 or chunk < 1:
        raise EstimationError("The number of draws and the chunk size must be at least 1.")
    blocks: dict[int, NDArray[Any]] = {}
    for start in range(0, draws, chunk):
        stop = min(start + chunk, draws)
        numbers = range(start // _BLOCK, (stop - 1) // _BLOCK + 1)
        blocks = {
            b: blocks[b] if b in blocks else draw(np.random.default_rng([seed, b]), _BLOCK) for b in numbers
        }
        yield np.concatenate([blocks[b][max(start - b * _BLOCK, 0) : stop - b * _BLOCK] for b in numbers])


def bootstrap(
    statistic: Callable[[NDArray[Any]], Floats], draw: Draw, *, draws: int, seed: int, chunk: int = 256
) -> Floats:
    """`statistic` of every draw, stacked along the first axis. It is given a whole chunk at once."""
    return np.concatenate([statistic(inputs) for inputs in chunks(draw, draws=draws, seed=seed, chunk=chunk)])


def resampled_rows(rows: int, *, length: int | None = None, block: int = 1) -> Draw:
    """Draws of `length` row numbers with replacement, in circular blocks of `block` neighbours."""
    size = length or rows

    def draw(rng: np.random.Generator, n: int) -> NDArray[Any]:
        starts = rng.integers(rows, size=(n, -(-size // block), 1))
        return ((starts + np.arange(block)) % rows).reshape(n, -1)[:, :size]

    return draw


def random_signs(rows: int) -> Draw:
    """Draws of ±1 for each row. Residuals multiplied by them keep their heteroskedasticity."""
    return lambda rng, count: rng.choice([-1.0, 1.0], (count, rows))


def p_value(observed: Floats | float, under_null: Floats) -> Floats:
    """The share of null draws at least as large as the observed statistic, counting it as one of them."""
    return (1 + (under_null >= observed).sum(axis=0)) / (1 + len(under_null))
