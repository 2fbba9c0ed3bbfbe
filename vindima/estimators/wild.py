"""The random input of a wild bootstrap."""

from vindima.estimators.bootstrap import Draw


def random_signs(rows: int) -> Draw:
    """Draws of ±1 for each row. Residuals multiplied by them keep their heteroskedasticity."""
    return lambda rng, count: rng.choice([-1.0, 1.0], (count, rows))
