"""Cubic interpolation on an even grid, for compiled loops: f(x) = Σₙ wₙ·f[first + n], with Lagrange's weights wₙ."""

from subluminal.numerics.jit import helper


@helper
def cubic_weights(place: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """Return the first of the four nodes around a fractional index, on a grid of `count` nodes, and their weights."""
    first = min(max(int(place) - 1, 0), count - 4)
    x = place - first
    lower = x * (x - 1)
    upper = (x - 2) * (x - 3)
    return first, (-(x - 1) * upper / 6, x * upper / 2, -lower * (x - 3) / 2, lower * (x - 2) / 6)
