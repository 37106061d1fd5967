"""Whether randomized benchmarking can be trusted under a noise model, in words."""

import numpy as np

from rbkit._theory.prediction import Prediction

_TRUSTED_MISMATCH = 0.25
_TRUSTED_BEND = 0.05


def judge(theory: Prediction, steady: bool) -> tuple[bool, str]:
    """Whether RB's error rate is the true one to within 25%, and why."""
    shown, true = (rate if abs(rate) > 1e-13 else 0.0 for rate in (theory.error_rate, theory.true_error_rate))
    if steady and theory.valid_length is None:
        return True, (
            f"RB gives the true error rate, r = {true:.4g}, exactly: every gate has the same error, "
            "so the curve is one exponential."
        )
    mismatch = abs(shown - true) / max(true, 1e-13)
    zeroth, first = (
        np.abs(theory.exact - model).max() for model in (theory.zeroth_order, theory.first_order)
    )
    bent = not steady and first > _TRUSTED_BEND
    if mismatch > _TRUSTED_MISMATCH:
        opening = (
            f"RB cannot be trusted here: its curve shows r = {shown:.3g}, but the gates' mean error rate is "
            f"{true:.3g}. The errors depend so much on the gate that they cancel or add up along a sequence."
        )
    elif bent:
        opening = (
            "RB cannot be trusted here: the errors change so much with time that no one decay describes them."
        )
    else:
        opening = f"RB shows r = {shown:.4g}, within {100 * mismatch:.2g}% of the true {true:.4g}."
        if not steady:
            opening = (
                f"RB gives about the true error rate, r = {true:.4g}, which is a mean over the steps of the "
                "longest sequence. The errors change with time, so a fit depends on the lengths used."
            )
    actual = (
        f"At these lengths the zeroth order is off by at most {zeroth:.2g}, and the first by {first:.2g}."
    )
    return mismatch <= _TRUSTED_MISMATCH and not bent, f"{opening} {_guarantee(theory)} {actual}"


def _guarantee(theory: Prediction) -> str:
    if theory.gamma is None:
        return "The paper's condition on gamma is not computed for time-dependent noise on this many qubits."
    gamma = f"gamma {'=' if theory.dimension == 2 else '<='} {theory.gamma:.3g}"
    if theory.valid_length is None or theory.valid_length >= theory.lengths.max():
        return f"With {gamma}, the paper's condition gamma << 2/m holds at all these lengths."
    reach = f"only up to m = {theory.valid_length}" if theory.valid_length else "at no length"
    return f"With {gamma}, the paper's condition gamma << 2/m, sufficient but not needed, holds {reach}."
