"""Several curves with one asymptote."""

from collections.abc import Sequence

from rbkit._core.observations import Observations
from rbkit._fitting.estimator import fit_decay
from rbkit._fitting.fit import DecayFit


def fit_with_shared_asymptote(
    observations: Sequence[Observations],
    *,
    confidence: float = 0.95,
    expected_asymptote: float | None = None,
    paired: bool,
) -> tuple[DecayFit, ...]:
    return tuple(
        fit_decay(table, confidence=confidence, expected_asymptote=expected_asymptote)
        for table in observations
    )
