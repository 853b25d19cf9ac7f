import math

import numpy as np
import pytest

from pderank.hj import f1, f2


@pytest.mark.parametrize("problem", [f1, f2], ids=lambda problem: problem.name)
@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_the_exact_solution_solves_the_equation(problem, dimension):
    def u(x):
        return dimension * x.prod(axis=0) ** (1 / dimension) * problem._factored_solution(x)

    x = np.random.default_rng(0).uniform(0.01, 1, (dimension, 200))
    steps = 1e-7 * np.eye(dimension)[..., None]
    left = math.prod((u(x + step) - u(x - step)) / 2e-7 for step in steps)
    np.testing.assert_allclose(left, problem._density(x), rtol=1e-5)


def test_two_dimensions_follow_the_printed_formulas():
    x, y = np.ix_(*[np.linspace(0, 1, 300)] * 2)
    base = np.sin(20 * x) ** 2 + np.sin(20 * y) ** 2 + 40
    printed = (base + 40 * x * np.sin(40 * x)) * (base + 40 * y * np.sin(40 * y)) / (4 * 21**2)
    np.testing.assert_allclose(f1.f(300), printed)
    low, high = np.minimum(x, y), np.maximum(x, y)
    w = 10 * high + x + y
    np.testing.assert_allclose(f2.f(300), (w + 22 * high) * (w + 2 * low) / 12**2)
