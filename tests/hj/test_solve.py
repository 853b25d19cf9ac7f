import math
import subprocess
import sys

import numpy as np
import pytest

from pderank.hj import f1, f2, solve


def grid(size, dimension):
    return np.meshgrid(*[np.linspace(0, 1, size)] * dimension, indexing="ij")


def separable(size, dimension):
    """f = prod exp(x_i) has the solution u = d prod (exp(x_i) - 1)^(1/d)."""
    x = grid(size, dimension)
    return np.exp(sum(x)), dimension * math.prod(map(np.expm1, x)) ** (1 / dimension)


def error(f, u, **scheme):
    return np.abs(solve(f, **scheme).u - u).mean()


def rough(dimension):
    shape = ({1: 500, 2: 60, 3: 20, 4: 15}[dimension],) * dimension
    rng = np.random.default_rng(dimension)
    return rng.exponential(size=shape) * (rng.random(shape) < 0.6)


@pytest.mark.parametrize("dimension", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("filtered", [False, True])
def test_a_constant_density_is_solved_exactly(dimension, order, filtered):
    x = grid(5, dimension)
    solution = solve(np.full(x[0].shape, 7), order=order, filtered=filtered)
    np.testing.assert_allclose(solution.w, 7 ** (1 / dimension), rtol=1e-12)
    np.testing.assert_allclose(solution.u, dimension * (7 * math.prod(x)) ** (1 / dimension))
    assert solution.high_order_fraction == pytest.approx((1 - order / 5) ** dimension)


@pytest.mark.parametrize(("dimension", "size"), [(1, 41), (2, 41), (3, 31), (4, 15)])
@pytest.mark.parametrize(
    ("scheme", "least_rate"),
    [({"order": 1}, 0.9), ({"filtered": False}, 1.7), ({"corrected": True}, 2.8)],
    ids=str,
)
def test_converges_to_a_closed_form(dimension, size, scheme, least_rate):
    coarse, fine = (error(*separable(n, dimension), **scheme) for n in (size, 2 * size - 1))
    assert math.log2(coarse / fine) > least_rate
    assert fine < 0.05


@pytest.mark.parametrize("order", [2, 3, 4, 5, 6])
def test_one_dimension_is_stable_up_to_order_six(order):
    assert error(*separable(2000, 1), order=order, filtered=False) < 1e-7


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
@pytest.mark.parametrize("order", [1, 2, 3, 5, 13])
def test_filtered_schemes_keep_the_stability_bound(dimension, order):
    f = rough(dimension)
    w = solve(f, order=order).w
    assert w.min() >= 0
    assert w.max() <= (f.max() + (len(f) - 1) ** -0.5) ** (1 / dimension) * (1 + 1e-12)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    ("scheme", "multiple"), [({"order": 1}, 0), ({"order": 5}, 1), ({"corrected": True}, 20)]
)
def test_filtered_schemes_nearly_solve_the_monotone_one(dimension, scheme, multiple):
    f = 30 * rough(dimension)
    w = solve(f, **scheme).w
    factors = [
        w + dimension * j * np.diff(w, axis=axis, prepend=0)
        for axis, j in enumerate(np.indices(f.shape))
    ]
    assert np.min(factors) > -1e-10
    assert np.abs(math.prod(factors) - f).max() <= multiple * (len(f) - 1) ** -0.5 + 1e-8


@pytest.mark.parametrize(("dimension", "size"), [(2, 200), (3, 60), (4, 24)])
@pytest.mark.parametrize("scheme", [{"order": 1}, {}, {"order": 5}, {"corrected": True}], ids=str)
def test_density_that_vanishes_near_the_boundary(dimension, size, scheme):
    errors = []
    for n in (size // 2, size):
        past = [np.maximum(x - 0.5, 0) for x in grid(n, dimension)]
        inside = math.prod(past) > 0
        u = solve(inside, **scheme).u
        assert not u[~inside].any()
        errors.append(np.abs(u - dimension * math.prod(past) ** (1 / dimension)).mean())
    assert math.log2(errors[0] / errors[1]) > 0.5  # The rate that can be proved.


@pytest.mark.parametrize("scheme", [{"order": 1}, {}, {"corrected": True}], ids=str)
def test_u_stops_growing_where_the_density_ends(scheme):
    x, y = grid(400, 2)
    u = 2 * np.sqrt(np.minimum(x, 0.5) * np.minimum(y, 0.5))
    assert error((x < 0.5) & (y < 0.5), u, **scheme) < 0.005


@pytest.mark.parametrize("filtered", [False, True])
def test_no_density_gives_zero(filtered):
    assert not solve(np.zeros((6, 6, 6)), filtered=filtered).w.any()


@pytest.mark.parametrize("scale", [1e-310, 1e-60, 1e60, 1e307])
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_scale_of_f_does_not_matter_without_the_filter(scale, dimension):
    f = f2.f(12, dimension) + 1
    expected = solve(f, filtered=False).u * scale ** (1 / dimension)
    np.testing.assert_allclose(solve(f * scale, filtered=False).u, expected, rtol=1e-10)


def test_axes_may_differ_in_length():
    x, y = np.ix_(np.linspace(0, 1, 90), np.linspace(0, 1, 200))
    assert error(np.exp(x + y), 2 * np.sqrt(np.expm1(x) * np.expm1(y))) < 1e-4


def test_correction_beats_filtered_order_two_tenfold_on_f1_and_loses_nothing_on_f2():
    smooth, kinked = ((problem.f(640), problem.u(640)) for problem in (f1, f2))
    corrected = error(*smooth, corrected=True)
    assert corrected < error(*smooth) / 10
    assert math.log(error(f1.f(160), f1.u(160), corrected=True) / corrected, 4) > 3
    assert error(*kinked, corrected=True) < error(*kinked)


@pytest.mark.parametrize(("dimension", "size", "order"), [(1, 3000, 8), (2, 640, 5), (3, 60, 13)])
def test_a_blow_up_is_reported(dimension, size, order):
    with pytest.raises(FloatingPointError, match=f"order {order} blew up"):
        solve(f1.f(size, dimension), order=order, filtered=False)


def test_input_of_any_layout_is_accepted_and_left_alone():
    f = f1.f(20)[::2].astype(np.float32)
    expected = solve(f.tolist()).u
    frozen = np.asfortranarray(f)
    frozen.flags.writeable = False
    np.testing.assert_array_equal(solve(frozen).u, expected)
    plain = f.astype(float)
    solve(plain, corrected=True)
    np.testing.assert_array_equal(plain, f)


@pytest.mark.parametrize("bad", [-1e-9, np.nan, np.inf, -np.inf])
def test_a_bad_value_is_named_with_its_node(bad):
    f = np.ones((4, 5))
    f[2, 3] = bad
    with pytest.raises(ValueError, match=rf"f\[2, 3\] is {bad}"):
        solve(f)


@pytest.mark.parametrize(
    ("f", "scheme", "message"),
    [
        (1.0, {}, "at least 2 nodes"),
        (np.ones((5, 1)), {}, "at least 2 nodes"),
        (np.ones(5, complex), {}, "real numbers"),
        (np.ma.masked_equal([1, 2], 2), {}, "masked"),
        (np.ones(5), {"order": 0}, "order must be an integer"),
        (np.ones(5), {"order": 2.5}, "order must be an integer"),
        (np.ones(5), {"order": 3, "corrected": True}, "builds on order 2"),
        (np.ones(4), {"corrected": True}, "needs 5 nodes"),
    ],
)
def test_bad_arguments_are_refused(f, scheme, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(f, **scheme)


def test_importing_the_solver_stays_light():
    code = "import sys, pderank.hj; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "scipy.ndimage", "sklearn", "tqdm"} & set(modules)
