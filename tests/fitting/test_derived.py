import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from rbkit._core.observations import Observations
from rbkit._fitting.derived import derive
from rbkit._fitting.estimator import fit_decay
from rbkit._fitting.shared import share_asymptote
from tests.fitting.curves import LENGTHS, counted, exact, exponential, near_95_percent, sampled, wandering

pytestmark = pytest.mark.filterwarnings("error")


def ratio(reference, interleaved):
    return interleaved.decay / reference.decay


def leakage(curve):
    return (1 - curve.asymptote) * (1 - curve.decay)


def seepage(curve):
    return curve.asymptote * (1 - curve.decay)


def width(estimate):
    return estimate.high - estimate.low


def doubling(length, time):
    return 0.5 + 0.48 * (1 - 0.006 * (1 + time)) ** length


def test_a_function_of_one_decay_maps_its_interval():
    fit = fit_decay(counted(np.random.default_rng(1), exponential(0.99), sequences=5))
    root = derive(lambda curve: 1 - math.sqrt(curve.decay), [fit], paired=False)
    expected = [1 - math.sqrt(decay) for decay in (fit.decay.value, fit.decay.high, fit.decay.low)]
    assert [root.value, root.low, root.high] == pytest.approx(expected, rel=1e-6)


def test_pairing_cancels_a_drifting_background():
    rng = np.random.default_rng(2)
    held, narrowing = [], []
    for _ in range(200):
        fits = [fit_decay(counted(rng, doubling, sequences=10), asymptote=0.5) for _ in range(2)]
        paired = derive(ratio, fits, paired=True)
        held.append(1 in paired)
        narrowing.append(width(paired) / width(derive(ratio, fits, paired=False)))
    assert near_95_percent(held)
    assert np.median(narrowing) < 0.6


def test_five_nested_coherent_pairs_with_some_rows_missing():
    rng = np.random.default_rng(3)
    held = []
    for survival in np.split(wandering(rng, 0.99, sequences=1000), 200, axis=1):
        slower = 0.5 + (survival - 0.5) * 0.997 ** np.array(LENGTHS)[:, None]
        reference, whole = (sampled(rng, curve, nested=True) for curve in (survival, slower))
        kept = np.delete(np.arange(40), rng.choice(40, 2, replace=False))
        partial = Observations(
            whole.length[kept], whole.value[kept], whole.sequence[kept], True, shots=whole.shots[kept]
        )
        held.append(
            0.997
            in derive(ratio, [fit_decay(one, asymptote=0.5) for one in (reference, partial)], paired=True)
        )
    assert near_95_percent(held)


def test_three_curves_from_the_same_shots():
    rng = np.random.default_rng(4)
    held = []
    for _ in range(150):
        table = counted(rng, exponential(0.99), sequences=5, shots=500)
        first, second = (exponential(decay)(table.length, 0) for decay in (0.99, 0.995))
        joint = [first * second, first * (1 - second), (1 - first) * second, (1 - first) * (1 - second)]
        counts = rng.multinomial(500, np.transpose(joint))
        fits = [
            fit_decay(replace(table, value=(counts[:, 0] + counts[:, k]) / 500), asymptote=0.5)
            for k in (1, 2, 3)
        ]
        held.append(0 in derive(lambda one, two, both: both.decay - one.decay * two.decay, fits, paired=True))
    assert near_95_percent(held)


def test_a_product_of_100_decays_adds_their_variances():
    rng = np.random.default_rng(5)
    fits = [fit_decay(counted(rng, exponential(0.99)), asymptote=0.5) for _ in range(100)]
    product = derive(lambda *curves: math.prod(curve.decay for curve in curves), fits, paired=False)
    assert 0.99**100 in product
    in_quadrature = math.hypot(*(width(fit.decay) / fit.decay.value for fit in fits))
    assert width(product) / product.value == pytest.approx(in_quadrature, rel=0.05)


def test_a_straight_line_fixes_leakage_but_not_seepage():
    unleaked = exponential(0.989, 1 / 11, 10 / 11)
    fit = fit_decay(counted(np.random.default_rng(6), unleaked, (1, 2, 4, 6, 8), shots=5000))
    first, second = (derive(rate, [fit], paired=False) for rate in (leakage, seepage))
    assert 1e-3 in first
    assert width(first) < 0.5e-3
    assert 1e-2 in second
    assert second.low == 0


def test_a_figure_of_an_undetermined_fit_has_no_value():
    rng = np.random.default_rng(7)
    dead, alive = (fit_decay(counted(rng, exponential(0.99, size)), asymptote=0.5) for size in (0, 0.49))
    over_dead = derive(ratio, [dead, alive], paired=True)
    assert (over_dead.value, over_dead.high) == (None, math.inf)
    assert derive(lambda _, curve: curve.decay, [dead, alive], paired=True).value == alive.decay.value


def test_a_shared_asymptote_matches_a_general_least_squares_fit():
    rng = np.random.default_rng(8)
    tables = [counted(rng, exponential(decay, 0.45, 0.53)) for decay in (0.996, 0.985)]
    fits = share_asymptote([fit_decay(table) for table in tables], paired=False)

    def residuals(point):
        means = [fit.weighted.means for fit in fits]
        curves = [point[2 + k] * point[k] ** means[k].lengths + point[4] for k in (0, 1)]
        return np.concatenate([(means[k].value - curves[k]) * np.sqrt(means[k].weight) for k in (0, 1)])

    best = optimize.least_squares(residuals, [0.99, 0.99, 0.5, 0.5, 0.5], x_scale="jac")
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    for place, estimate in enumerate(
        (fits[0].decay, fits[1].decay, fits[0].amplitude, fits[1].amplitude, fits[0].asymptote)
    ):
        assert estimate.value == pytest.approx(best.x[place], abs=0.1 * errors[place])
        assert width(estimate) == pytest.approx(2 * 1.96 * errors[place], rel=0.25)
    assert fits[0].asymptote == fits[1].asymptote
    assert width(fits[0].decay) < width(fit_decay(tables[0]).decay) / 2


def test_a_shared_asymptote_recovers_exact_curves():
    fits = share_asymptote([fit_decay(exact(exponential(decay))) for decay in (0.995, 0.99)], paired=True)
    estimate = derive(ratio, fits, paired=True)
    assert 0.99 / 0.995 in estimate
    assert width(estimate) < 1e-11
