"""Whether randomized benchmarking can be trusted under a noise model, in words."""

import numpy as np

from rbkit._core import rates
from rbkit._core.observations import Observations
from rbkit._theory.prediction import Prediction

_TRUSTED_MISMATCH = 0.25


def judge(theory: Prediction) -> tuple[bool, str]:
    """Whether RB's error rate is the true one to within 25%, and why."""
    own = theory.expansion
    steady = all(
        np.ptp(steps) < 1e-13 for steps in (own.q_j, own.q_j if own.gamma_j is None else own.gamma_j)
    )
    fitted = theory.error_rate if steady else _fitted_rate(theory)
    shown, true = (rate if abs(rate) > 1e-13 else 0.0 for rate in (fitted, theory.true_error_rate))
    if steady and theory.valid_length is None:
        return True, (
            f"RB gives the true error rate, r = {true:.4g}, exactly: every gate has the same error, "
            "so the curve is one exponential."
        )
    mismatch = abs(shown - true) / max(true, 1e-13)
    if mismatch <= _TRUSTED_MISMATCH:
        opening = f"RB shows r = {shown:.4g}, within {100 * mismatch:.2g}% of the true {true:.4g}."
    else:
        opening = (
            f"RB cannot be trusted here: it shows r = {shown:.3g}, but the true error rate is {true:.3g}."
        )
        opening += (
            " The errors depend so much on the gate that they cancel or add up along a sequence." * steady
        )
    if not steady:
        opening += (
            " The errors change with time, so what it shows is a fit at these lengths, and the true rate is "
            "the mean over the longest sequence."
        )
    zeroth, first = (
        np.abs(theory.exact - model).max() for model in (theory.zeroth_order, theory.first_order)
    )
    actual = (
        f"At these lengths the zeroth order is off by at most {zeroth:.2g}, and the first by {first:.2g}."
    )
    return mismatch <= _TRUSTED_MISMATCH, f"{opening} {_guarantee(theory)} {actual}"


def _fitted_rate(theory: Prediction) -> float:
    """What the default analysis finds in the exact curve, which is not one exponential."""
    from rbkit._fitting.estimator import fit_decay

    if len(theory.lengths) < 2:
        return theory.error_rate
    points = Observations(theory.lengths, theory.exact.clip(0, 1), np.zeros_like(theory.lengths))
    asymptote = None if len(theory.lengths) > 3 else min(max(theory.expansion.B0, 0.0), 1.0)
    fit = fit_decay(points, asymptote=asymptote, expected_asymptote=1 / theory.dimension)
    return rates.error_rate(fit.parameters.decay, theory.dimension)


def _guarantee(theory: Prediction) -> str:
    if theory.gamma is None:
        return "The paper's condition on gamma is not computed for time-dependent noise on this many qubits."
    gamma = f"gamma {'=' if theory.dimension == 2 else '<='} {theory.gamma:.3g}"
    if theory.valid_length is None or theory.valid_length >= theory.lengths.max():
        return f"With {gamma}, the paper's condition gamma << 2/m holds at all these lengths."
    reach = f"only up to m = {theory.valid_length}" if theory.valid_length else "at no length"
    return f"With {gamma}, the paper's condition gamma << 2/m, sufficient but not needed, holds {reach}."
