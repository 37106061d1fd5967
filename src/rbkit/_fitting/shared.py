"""Several curves with one asymptote, such as a reference and an interleaved curve."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.estimate import Estimate
from rbkit._fitting.estimator import asymptote_limits
from rbkit._fitting.fit import DecayFit, Parameters, holding, parameter_estimate
from rbkit._fitting.misfit import Misfit
from rbkit._fitting.region import Region, Ridge, Slope, jacobian, linear_response
from rbkit._fitting.sandwich import Term
from rbkit._fitting.search import Model, minimize, rate_grid

_ZOOM = np.linspace(0, 1, 13)


def share_asymptote(
    apart: Sequence[DecayFit], *, expected_asymptote: float | None = None, paired: bool
) -> tuple[DecayFit, ...]:
    """Refit curves that were each fitted with a free B, with one B for all. The fits work with `derive`.

    If a curve shows no decay of its own, the curves stay apart, and each says what it can.
    """
    apart, confidence = tuple(apart), apart[0].confidence
    if len(apart) < 2 or any(fit.outcome != "decay" for fit in apart):
        return apart
    region = SharedRegion(apart, paired)
    asymptote = parameter_estimate(region, 0, 2, confidence)
    preferred = [Parameters(*row) for row in region.preferred(expected_asymptote).tolist()]
    fits = []
    for member, (fit, parameters) in enumerate(zip(apart, preferred, strict=True)):
        decay = parameter_estimate(region, member, 0, confidence)
        fits.append(
            replace(
                fit,
                decay=holding(
                    Estimate(None, max(decay.low - 1e-15, 0.0), min(decay.high + 1e-15, 1.0)),
                    parameters.decay,
                ),
                amplitude=holding(parameter_estimate(region, member, 1, confidence), parameters.amplitude),
                asymptote=holding(asymptote, parameters.asymptote),
                parameters=parameters,
                rests_on=f"{fit.rests_on} The curves share one asymptote.",
                region=region,
                member=member,
            )
        )
    return tuple(fits)


class SharedRegion(Region):
    """The ridge runs along B. Given B, each curve has its own best rate and amplitude."""

    def __init__(self, apart: Sequence[DecayFit], paired: bool) -> None:
        self.paired, self._apart = paired, apart
        self.curves = tuple(fit.weighted for fit in apart)
        self._models = [Model(curve.means, -np.inf, np.inf) for curve in self.curves]
        surest = min(apart, key=lambda fit: fit.asymptote.high - fit.asymptote.low)
        limits = asymptote_limits(surest.observations, None)
        size = abs(surest.weighted.trend.height)

        def around(centre: float, closest: float, count: int) -> Floats:
            offsets = np.geomspace(closest, 1.0 if surest.observations.bounded else 1e3 * size, count)
            return np.unique(np.clip(centre + np.concatenate((-offsets, [0.0], offsets)), *limits))

        best, step = minimize(
            self._misfit, around(surest.weighted.trend.asymptote, 1e-3 * size, 12), points=9
        )
        places = around(best, min(max(step, 1e-15 * size), 1e-2 * size), 24)
        misfits = self._misfit(places)
        self._least = float(misfits[np.searchsorted(places, best)])
        self.ridge = Ridge(places, np.sqrt(np.maximum(misfits - self._least, 0)), best)
        self.best = self.along(np.array([best]))[1][0]

    @property
    def misfit(self) -> Misfit:
        return min((fit.region.misfit for fit in self._apart), key=lambda misfit: misfit.p_value)

    def along(self, places: Floats) -> tuple[Floats, Floats]:
        found = [_best_rates(model, places) for model in self._models]
        parameters = [
            _parameters(model, rates, places) for model, (rates, _) in zip(self._models, found, strict=True)
        ]
        return np.sum([misfits for _, misfits in found], axis=0) - self._least, np.stack(parameters, axis=1)

    def _misfit(self, asymptotes: Floats) -> Floats:
        return np.asarray(np.sum([_best_rates(model, asymptotes)[1] for model in self._models], axis=0))

    @cached_property
    def _responses(self) -> list[Floats]:
        """For each curve, how (p, A) of every curve, and then B, move with its means."""
        blocks = []
        for member, curve in enumerate(self.curves):
            block = np.zeros((2 * len(self.curves) + 1, len(curve.rows.lengths)))
            block[[2 * member, 2 * member + 1, -1]] = jacobian(curve.rows.lengths, self.best[member])
            blocks.append(block)
        response = linear_response(np.hstack(blocks), np.concatenate([c.means.weight for c in self.curves]))
        return np.split(response, np.cumsum([block.shape[1] for block in blocks])[:-1], axis=1)

    def terms(self, gradient: Floats) -> list[Term]:
        flat = np.append(gradient[:, :2].ravel(), gradient[:, 2].sum())
        return [
            (curve, flat @ response) for curve, response in zip(self.curves, self._responses, strict=True)
        ]

    def extremes(self, slope: Slope, cutoff: float) -> Floats:
        asymptotes = self.ridge.within(cutoff)
        rates, misfits = zip(*(_best_rates(model, asymptotes) for model in self._models), strict=True)
        room = np.sqrt(np.maximum(min(cutoff, 1e100) ** 2 - (np.sum(misfits, axis=0) - self._least), 0))
        centres = np.stack(
            [_parameters(model, rate, asymptotes) for model, rate in zip(self._models, rates, strict=True)],
            axis=1,
        )
        gradient = slope(centres) + np.zeros(centres.shape)
        errors = [_errors(model, rates[k], centres[:, k]) for k, model in enumerate(self._models)]
        rate_error, follows, amplitude_error = np.stack(errors, axis=-1)
        by_rate = (gradient[..., 1] * follows - gradient[..., 0] * centres[..., 0]) * rate_error
        by_amplitude = gradient[..., 1] * amplitude_error
        scale = room[:, None] / (np.sqrt((by_rate**2 + by_amplitude**2).sum(axis=-1, keepdims=True)) + 1e-100)
        points = []
        for k, model in enumerate(self._models):
            wanted = (scale * by_rate)[..., k]
            step = np.clip(wanted * rate_error[:, k] / rates[k], -5, 5)
            # The profile is not quite a parabola in the log of the rate; one secant step mends that.
            reached = np.sqrt(
                np.maximum(_fit_at(model, rates[k] * np.exp(step), asymptotes)[0] - misfits[k], 1e-12)
            )
            step = np.clip(step * np.clip(np.abs(wanted) / reached, 0.5, 3), -5, 5)
            point = _parameters(model, rates[k] * np.exp(step), asymptotes)
            point[..., 1] += (scale * by_amplitude * amplitude_error)[..., k]
            points.append(point)
        return np.stack(points, axis=-2)


def _fit_at(model: Model, rates: Floats, asymptotes: Floats) -> tuple[Floats, Floats]:
    """The misfit and the height at these rates and asymptotes, which broadcast."""
    fits = model.solve(rates.ravel())
    misfit, height, best, error, trade = (
        column.reshape(rates.shape)
        for column in (fits.misfit, fits.height, fits.asymptote, fits.asymptote_error, fits.trade)
    )
    return misfit + ((asymptotes - best) / error) ** 2, height + trade * (asymptotes - best)


def _parameters(model: Model, rates: Floats, asymptotes: Floats) -> Floats:
    rates = np.minimum(rates, rate_grid(model.means.lengths)[-1])
    amplitudes = _fit_at(model, rates, asymptotes)[1] * np.exp(rates * model.means.lengths[0])
    return np.stack(np.broadcast_arrays(np.exp(-rates), amplitudes, asymptotes), axis=-1)


def _best_rates(model: Model, asymptotes: Floats) -> tuple[Floats, Floats]:
    """For every asymptote at once, zoom in on the best rate. Returns the rates and their misfits."""
    grid = rate_grid(model.means.lengths)[1:]
    misfits = _fit_at(model, grid, asymptotes[:, None])[0]
    rates, each = np.broadcast_to(grid, misfits.shape), np.arange(len(asymptotes))
    for zoom in range(30):
        best = np.clip(misfits.argmin(axis=1), 1, rates.shape[1] - 2)
        left, middle, right = (misfits[each, best + offset] for offset in (-1, 0, 1))
        low, width = rates[each, best - 1], rates[each, best + 1] - rates[each, best - 1]
        rise = left + right - 2 * middle
        if zoom and np.all((rise < 0.1 + 1e-3 * middle) | (width < 4e-15 * low)):
            break
        rates = low[:, None] + width[:, None] * _ZOOM
        misfits = _fit_at(model, rates, asymptotes[:, None])[0]
    found = low + width * np.clip(0.5 + (left - right) / np.maximum(rise, 1e-100) / 4, 0, 1)
    return found, _fit_at(model, found, asymptotes)[0]


def _errors(model: Model, rates: Floats, parameters: Floats) -> Floats:
    """At fixed B: the error of the rate, how A follows the rate, and the error of A at a fixed rate."""
    lengths, weight = model.means.lengths, model.means.weight
    emphasis = weight * np.exp(-2 * rates[:, None] * lengths)
    norm = emphasis.sum(axis=1)
    centre = emphasis @ lengths / norm
    spread = (emphasis * (lengths - centre[:, None]) ** 2).sum(axis=1)
    amplitudes = parameters[:, 1]
    return np.array([1 / (np.abs(amplitudes) * np.sqrt(spread) + 1e-100), amplitudes * centre, norm**-0.5])
