"""The parameters that fit the data almost as well as the best ones.

Such a region is a bent ridge, far from an ellipse when the asymptote is loose. It is followed exactly along
one coordinate, and is an ellipse across it. Parameters are rows of (p, A, B), one for each curve.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._fitting.misfit import Misfit, lack_of_fit
from rbkit._fitting.sandwich import Term
from rbkit._fitting.search import Model, rate_grid
from rbkit._fitting.weighting import Weighted

Slope: TypeAlias = Callable[[Floats], Floats]
"""Maps parameters (places, curves, 3) to a function's gradients there, of that shape or with leading axes."""

_ALONG = (1 - np.cos(np.linspace(0, np.pi, 11))) / 2

_NEAR_TIE = 1.5
_ASYMPTOTE_SPREAD = 0.15


@dataclass(frozen=True, eq=False)
class Ridge:
    """Rising `places` along the ridge, the root of the extra misfit at each, and the `best` place."""

    places: Floats
    roots: Floats
    best: float

    def span(self, below: float, above: float) -> tuple[float, float]:
        """The outermost places whose roots are within these cut-offs."""
        lower, upper = self.places <= self.best, self.places >= self.best
        return (
            _crossing(self.places[lower], self.roots[lower], below),
            _crossing(self.places[upper][::-1], self.roots[upper][::-1], above),
        )

    def within(self, cutoff: float, fractions: Floats = _ALONG) -> Floats:
        """Places that cover the span, at these fractions of the way from each end to the best."""
        low, high = self.span(cutoff, cutoff)
        inside = self.places[(self.roots < cutoff) & (np.abs(self.places - self.best) > abs(self.best) / 2)]
        middle = self.best * fractions
        return np.concatenate((low * (1 - fractions) + middle, high * (1 - fractions) + middle, inside))


def _crossing(places: Floats, roots: Floats, cutoff: float) -> float:
    first = int((roots <= cutoff).argmax())
    if first == 0:
        return float(places[0])
    fraction = (cutoff - roots[first]) / (roots[first - 1] - roots[first])
    return float(places[first] + fraction * (places[first - 1] - places[first]))


class Region(ABC):
    """The fit of one curve, or of several with a shared asymptote."""

    curves: tuple[Weighted, ...]
    best: Floats
    ridge: Ridge
    paired = False

    @abstractmethod
    def along(self, places: Floats) -> tuple[Floats, Floats]:
        """The extra misfit and the best parameters at places on the ridge."""

    def preferred(self, asymptote: float | None) -> Floats:
        """The parameters to report: the best, or among near ties those with B nearer to `asymptote`.

        Where B is loose, noise throws the least-squares B to 0 or 1 and the rate far off with it. A gentle
        pull prevents that. It vanishes as the data improve, and the intervals do not use it.
        """
        if asymptote is None or not self.curves[0].rows.observations.bounded:
            return self.best
        places = self.ridge.within(_NEAR_TIE, np.linspace(0, 1, 41))
        extra, parameters = self.along(places)
        cost = extra + ((parameters[:, 0, 2] - asymptote) / _ASYMPTOTE_SPREAD) ** 2
        chosen = int(cost.argmin())
        gain = ((self.best[0, 2] - asymptote) / _ASYMPTOTE_SPREAD) ** 2 - cost[chosen]
        return parameters[chosen] if gain > 1e-3 else self.best

    @abstractmethod
    def terms(self, gradient: Floats) -> list[Term]:
        """A function with this gradient at the best fit, as a combination of the means."""

    @abstractmethod
    def extremes(self, slope: Slope, cutoff: float) -> Floats:
        """At places along the ridge, the parameters within the cut-off that make a function largest."""

    @property
    @abstractmethod
    def misfit(self) -> Misfit:
        """How well the model describes the means."""


class CurveRegion(Region):
    """One curve. The ridge runs along the rate, -ln p."""

    def __init__(self, curve: Weighted, model: Model, resolution: float) -> None:
        self.curves, self.model = (curve,), model
        trend = curve.trend
        grid = rate_grid(model.means.lengths)
        offsets = np.geomspace(min(max(resolution / trend.rate, 1e-15), 0.01), 1.0, 32)
        near = trend.rate * np.concatenate(([1.0], 1 + offsets, 1 / (1 + offsets)))
        places = np.sort(np.concatenate((grid, near[(near >= grid[0]) & (near <= grid[-1])])))
        misfits = model.misfit(places)
        self.least = float(misfits[np.searchsorted(places, trend.rate)])
        self.ridge = Ridge(places, np.sqrt(np.maximum(misfits - self.least, 0)), trend.rate)
        amplitude = trend.height * math.exp(trend.rate * model.means.lengths[0])
        self.best = np.array([[math.exp(-trend.rate), amplitude, trend.asymptote]])

    @cached_property
    def misfit(self) -> Misfit:
        return lack_of_fit(self.curves[0], free=self.model.free)

    @cached_property
    def _response(self) -> Floats:
        columns = jacobian(self.curves[0].rows.lengths, self.best[0])
        response = np.zeros_like(columns)
        fitted = 2 + self.model.free
        response[:fitted] = linear_response(columns[:fitted], self.model.means.weight)
        return response

    def along(self, places: Floats) -> tuple[Floats, Floats]:
        fits = self.model.solve(places)
        amplitudes = fits.height * np.exp(places * self.model.means.lengths[0])
        return fits.misfit - self.least, np.array([np.exp(-places), amplitudes, fits.asymptote]).T[:, None]

    def terms(self, gradient: Floats) -> list[Term]:
        return [(self.curves[0], gradient[0] @ self._response)]

    def extremes(self, slope: Slope, cutoff: float) -> Floats:
        rates = self.ridge.within(cutoff)
        fits, model = self.model.solve(rates), self.model
        growth = np.exp(rates * model.means.lengths[0])
        centres = np.array([np.exp(-rates), fits.height * growth, fits.asymptote]).T[:, None]
        gradient = slope(centres)[..., 0, :]
        room = np.maximum(min(cutoff, 1e100) ** 2 - (fits.misfit - self.least), 0)
        by_height = gradient[..., 1] * growth
        shift = np.zeros_like(by_height)
        if model.free:
            # The ellipse is centred on the unlimited B, and cut where B leaves its limits.
            held = (fits.asymptote - fits.unlimited) / fits.asymptote_error
            pull = (gradient[..., 2] + by_height * fits.trade) * fits.asymptote_error
            direction = pull / (np.hypot(pull, by_height * fits.height_error) + 1e-300)
            wanted = fits.unlimited + direction * np.sqrt(room + held**2) * fits.asymptote_error
            shift = np.minimum(np.maximum(wanted, model.floor), model.ceiling) - fits.asymptote
            moved = shift / fits.asymptote_error
            room = np.maximum(room - moved * (moved + 2 * held), 0)
        lift = shift * fits.trade + np.sign(by_height) * np.sqrt(room) * fits.height_error
        return np.asarray(centres + np.stack((0 * lift, lift * growth, shift), axis=-1)[..., None, :])


def jacobian(lengths: Floats, parameters: Floats) -> Floats:
    """The derivatives of A p^m + B by p, A and B: a row each."""
    decay, amplitude, _ = parameters
    powers = decay**lengths
    return np.array([(amplitude or 1e-100) * lengths * powers / decay, powers, np.ones(len(lengths))])


def linear_response(columns: Floats, weight: Floats) -> Floats:
    """How each parameter of a weighted least-squares fit moves with each mean."""
    root = np.sqrt(weight)
    scaled = columns * root
    sizes = np.abs(scaled).max(axis=1, keepdims=True) + 1e-300
    left, values, right = np.linalg.svd(scaled / sizes, full_matrices=False)
    return np.asarray((left / np.maximum(values, 1e-14 * values[0])) @ right * root / sizes)
