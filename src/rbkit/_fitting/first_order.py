"""The first-order model, B + A p^m + A (q - p^2)(m - 1) p^(m-2).

Write it as B + (a + c m) p^m. The data fix the curve's effective rate, and q - p^2 only through a slight
downward bend that is the same for either sign: hence two mirror solutions, and profile intervals.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rbkit._core.arrays import Floats
from rbkit._core.errors import InputError
from rbkit._core.estimate import Estimate
from rbkit._core.observations import Observations
from rbkit._core.result import Branch, FirstOrder
from rbkit._fitting.estimator import fit_decay
from rbkit._fitting.region import Ridge, linear_response
from rbkit._fitting.rows import Means, group_rows
from rbkit._fitting.sandwich import uncertainty
from rbkit._fitting.search import minimize
from rbkit._fitting.significance import bend_test
from rbkit._fitting.weighting import Weighted

_NOT_DETERMINED = "q - p^2 is not determined by these data"
_WIDEST = 3.0
"""The search stops where -ln p is e^3 times its effective value, or e^-3: far beyond a small correction."""


@dataclass(frozen=True, eq=False)
class _Solution:
    """The best fit at one rate."""

    misfit: float
    branch: Branch
    error: float
    """The standard error of q - p^2 at this rate."""


@dataclass(frozen=True, eq=False)
class _Model:
    means: Means
    asymptote: float | None
    bounded: bool

    def solve(self, rate: float) -> _Solution:
        solution = self._solve(rate, self.asymptote)
        held = min(max(solution.branch.asymptote, 0.0), 1.0)
        return self._solve(rate, held) if self.bounded and held != solution.branch.asymptote else solution

    def misfit(self, rates: Floats) -> Floats:
        return np.array([self.solve(rate).misfit for rate in rates.tolist()])

    def _solve(self, rate: float, asymptote: float | None) -> _Solution:
        lengths, weight = self.means.lengths, self.means.weight
        shape = np.exp(rate * (lengths[0] - lengths))
        columns = np.array([shape, (lengths - 1) * shape, np.ones(len(shape))][: 2 + (asymptote is None)])
        value = self.means.value - (asymptote or 0.0)
        response = linear_response(columns, weight)
        solution = response @ value
        solution += response @ (value - solution @ columns)  # Refined once, for exact data.
        height, slope = float(solution[0]) or 1e-100, float(solution[1])
        decay = math.exp(-rate)
        influence = decay**2 * (response[1] - slope / height * response[0]) / height
        branch = Branch(
            decay=decay,
            gate_dependence=decay**2 * slope / height,
            amplitude=height * math.exp(min(rate * lengths[0], 200)),
            asymptote=float(solution[2]) if asymptote is None else asymptote,
        )
        misfit = float((value - solution @ columns) ** 2 @ weight)
        return _Solution(misfit, branch, math.sqrt(influence**2 @ (1 / weight)))


def fit_first_order(
    observations: Observations, *, asymptote: float | None = None, confidence: float = 0.95
) -> FirstOrder:
    """Fit the first-order model, with C1 = A1, and test it against one exponential."""
    free = asymptote is None
    found, needed = len(group_rows(observations).lengths), 3 + free
    if found < needed:
        raise InputError(
            f"The first-order model needs at least {needed} distinct lengths, but the data have {found}. "
            f"Measure more lengths{', or fix the asymptote, which needs only three' if free else ''}."
        )
    zeroth = fit_decay(observations, asymptote=asymptote, confidence=confidence)
    if zeroth.outcome != "decay":
        verdict = f"{_NOT_DETERMINED}: they do not even determine one exponential."
        return FirstOrder(
            (), Estimate(None, 0.0, 1.0), Estimate(None, -math.inf, math.inf), None, False, verdict
        )
    curve = zeroth.weighted
    model = _Model(curve.means, asymptote, observations.bounded and free)
    rates, misfits, minima = _profile(model, curve.trend.rate)
    from_misfit = bool(curve.modelled.all()) and observations.stderr is None and curve.spare > 1
    if from_misfit and not observations.nested:
        model = _reweighted(model, curve, minima[0])
        rates, misfits, minima = _profile(model, curve.trend.rate)
    best = minima[0]
    least = model.solve(best).misfit
    roots = np.sqrt(np.maximum(misfits - least, 0))
    ridge = Ridge(rates, roots, best)
    testable = curve.spare > 1
    p_value = bend_test(curve, free=free) if testable else None
    determined = p_value is not None and p_value < 1 - confidence
    cutoff = _cutoff(curve, model, best, confidence) if testable else math.inf
    slowest, fastest = ridge.span(cutoff, cutoff)
    branches = tuple(model.solve(rate).branch for rate in minima)
    decay = Estimate(
        branches[0].decay if determined else None,
        0.0 if fastest >= rates[-1] else math.exp(-fastest) - 1e-12,
        1.0 if slowest <= rates[0] else min(math.exp(-slowest) + 1e-12, 1.0),
    )
    ends = []
    for rate in ridge.within(cutoff).tolist():
        solution = model.solve(rate)
        reach = (
            solution.error * math.sqrt(max(min(cutoff, 1e100) ** 2 - (solution.misfit - least), 0)) + 1e-12
        )
        ends += [solution.branch.gate_dependence - reach, solution.branch.gate_dependence + reach]
    dependence = Estimate(
        branches[0].gate_dependence if determined else None,
        -math.inf if slowest <= rates[0] else min(ends),
        math.inf if fastest >= rates[-1] else max(ends),
    )
    return FirstOrder(
        branches, decay, dependence, p_value, determined, _verdict(p_value, determined, dependence)
    )


def _reweighted(model: _Model, curve: Weighted, rate: float) -> _Model:
    """Lone rows were weighted by their distance from one exponential, which mistook the bend for noise."""
    floor = float((curve.known * curve.means.weight).min())
    for _ in range(3):
        scale = max(model.solve(rate).misfit / (curve.spare - 1), floor)
        model = replace(model, means=replace(model.means, weight=model.means.weight / scale))
        floor /= scale
        rate = minimize(model.misfit, rate * np.array([0.999, 1, 1.001]), points=9)[0]
    return model


def _profile(model: _Model, effective: float) -> tuple[Floats, Floats, list[float]]:
    """The misfit along the rate, and the minima on each side of the effective rate, best first."""
    offsets = np.concatenate(
        (np.geomspace(1e-5, 0.05, 24), np.arange(0.075, 1, 0.025), np.arange(1, _WIDEST, 0.2))
    )
    grid = effective * np.exp(np.concatenate((-offsets[::-1], [0.0], offsets)))
    values = model.misfit(grid)
    dips = np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:])) + 1
    starts = sorted({*dips.tolist(), int(values.argmin())}, key=lambda place: values[place])[:4]
    found = [minimize(model.misfit, grid[max(place - 1, 0) : place + 2], points=9) for place in starts]
    found.sort(key=lambda minimum: model.solve(minimum[0]).misfit)
    sides: dict[bool, float] = {}
    for rate, _ in found:
        sides.setdefault(model.solve(rate).branch.gate_dependence > 0, rate)
    near = [
        rate * (1 + sign * np.geomspace(min(max(step / rate, 1e-15), 1e-3), 0.02, 16))
        for rate, step in found
        for sign in (-1, 1)
    ]
    added = np.concatenate([*near, [rate for rate, _ in found]])
    rates, misfits = np.concatenate((grid, added)), np.concatenate((values, model.misfit(added)))
    order = np.argsort(rates)
    return rates[order], misfits[order], list(sides.values())


def _cutoff(curve: Weighted, model: _Model, rate: float, confidence: float) -> float:
    """The root of the extra misfit allowed. p rests on the bend, so it takes the bend's sandwich."""
    lengths, weight = model.means.lengths, model.means.weight
    steps = (lengths - lengths[0]) / (lengths[-1] - lengths[0])
    shape = np.exp(rate * (lengths[0] - lengths))
    columns = np.array([steps**2 * shape, steps * shape, shape, np.ones(len(shape))])
    response = linear_response(columns[: 3 + (model.asymptote is None)], weight)
    # Where the bend is plain, p rests on the slope as well; the larger cut-off serves both.
    spreads = [uncertainty([(curve, row)]) for row in response[:2]]
    level = (1 + confidence) / 2
    most = curve.spare - 1 if curve.modelled.all() and curve.rows.observations.stderr is None else math.inf
    return max(
        float(special.stdtrit(min(one.freedom, most), level)) * one.error / one.nominal for one in spreads
    )


def _verdict(p_value: float | None, determined: bool, dependence: Estimate) -> str:
    if p_value is None:
        return f"{_NOT_DETERMINED}: the curve passes through every point, which leaves nothing to test it by."
    if not determined:
        return f"{_NOT_DETERMINED}: one exponential describes them as well (p-value {p_value:.2g})."
    sign = "The two mirror solutions fit about as well, so its sign is open"
    if not dependence.low <= 0 <= dependence.high:
        sign = "The data also choose between the mirror solutions"
    return (
        f"The curve bends away from one exponential (p-value {p_value:.2g}), "
        f"so in this model q - p^2 is not zero. {sign}."
    )
