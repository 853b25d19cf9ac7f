import math

import pytest

from pderank.hj import convergence_study
from pderank.hj._study import PAPER_ORDERS, PUBLISHED_SHARES

SIZES = (40, 160, 640)


@pytest.fixture(scope="module")
def study():
    return convergence_study(SIZES)


@pytest.mark.parametrize("order", PAPER_ORDERS)
def test_table_1_is_reproduced(study, order):
    shares = [100 * run.high_order_fraction for run in study.series("f1", order, True)]
    published = [PUBLISHED_SHARES[size][PAPER_ORDERS.index(order)] for size in SIZES]
    assert shares == pytest.approx(published, abs=0.02 if order <= 3 else 0.5)


@pytest.mark.parametrize(
    ("order", "filtered", "errors"),
    [
        (1, False, [4.38e-3, 1.11e-3, 2.77e-4]),
        (2, False, [2.17e-3, 1.80e-4, 1.13e-5]),
        (2, True, [4.45e-3, 7.32e-4, 4.25e-5]),
    ],
)
def test_errors_match_an_independent_implementation(study, order, filtered, errors):
    runs = study.series("f1", order, filtered)
    assert [run.l1_error for run in runs] == pytest.approx(errors, rel=0.005)


def test_rates(study):
    assert math.isnan(study.series("f1", 2, False)[0].l1_rate)
    assert study.series("f1", 2, False)[-1].max_rate == pytest.approx(2, abs=0.05)
    assert study.series("f2", 2, False)[-1].max_rate == pytest.approx(1, abs=0.05)
    assert study.series("f1", 13, True)[-1].l1_rate == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("order", [5, 8, 13])
def test_high_orders_blow_up_unless_filtered(study, order):
    assert study.series("f1", order, False)[-1].max_error == math.inf
    assert study.series("f1", order, True)[-1].max_error < 0.01


def test_the_report_sets_the_published_values_beside_ours(study):
    report = str(study)
    assert "95.06 (95.06)" in report
    assert "1.13e-05 (1.99)" in report
    assert "blows up" in report


def test_published_values_are_left_out_where_they_do_not_apply():
    assert "(95.06)" not in str(convergence_study([40], orders=[1], dimension=3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sizes": []}, "at least one size"),
        ({"sizes": [1]}, "each size must be"),
        ({"orders": [0]}, "each order must be"),
        ({"dimension": 3}, "choose smaller sizes"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        convergence_study(**arguments)
