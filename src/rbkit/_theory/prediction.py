"""What the theory says of a noise model."""

import math
from dataclasses import dataclass, field

import numpy as np

from rbkit._core import rates
from rbkit._core.arrays import Floats, FrozenArrays, Ints
from rbkit._core.checks import whole_number
from rbkit._noise.channel import Channel


@dataclass(frozen=True, eq=False, repr=False)
class Expansion(FrozenArrays):
    """The paper's expansion about the mean error, for one length m.

    Arrays over the steps j = 1..m+1 have a single entry where the noise does not depend on time.
    The matrices are None above three qubits.

    Attributes:
        mean_error: Lambda, the mean over gates and steps.
        p: Its depolarizing parameter.
        q: The mean of q_j over the steps 2..m.
        A0, B0: F0(m) = A0 p^m + B0.
        A1, B1, C1: F1(m) = A1 p^m + B1 + C1 (m - 1)(q - p^2) p^(m-2). A1 is None where p = 0.
        Q: Q_j, the mean of C^-1 Lambda_(C,j) C, as transfer matrices.
        q_j: The depolarizing parameter of Q_j after the mean error.
        R: The mean of Lambda_(C^-1,m+1) C^-1 Lambda C.
        gamma_j: The mean over gates of the Hermitian 1-to-1 norm of Lambda_(C,j) - Lambda: exact for one
            qubit, an upper bound for more. None where time-dependent noise is too large to bound.
    """

    mean_error: Channel | None
    p: float
    q: float
    A0: float
    B0: float
    _a1_times_p: float
    B1: float
    C1: float
    Q: Floats | None
    q_j: Floats
    R: Floats | None
    gamma_j: Floats | None
    _gamma_low: float = 0.0
    _largest_last: float = 0.0
    """The largest norm of the last step's deviations."""

    @property
    def A1(self) -> float | None:  # noqa: N802
        return self._a1_times_p / self.p if abs(self.p) > 1e-12 else None

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in ("p", "q", "A0", "B0", "A1", "B1", "C1")}
        return f"Expansion({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(FrozenArrays):
    """What randomized benchmarking will show under a noise model. Make one with `rbkit.predict`.

    Under time-dependent noise, the single numbers are those of the longest length.

    Attributes:
        lengths: The lengths m, which the next four follow.
        exact: The averaged sequence fidelity F(m), without sampling.
        zeroth_order, first_order: The paper's two models.
        expansions: The `Expansion` behind them.
        decay: The curve's real decay, which a fit converges to. Under time-dependent noise, that of the mean
            step.
        trusted: Whether the error rate that RB shows is within 25% of the true one.
        verdict: The same in words, with the reasons.
    """

    noise: str
    dimension: int
    lengths: Ints
    exact: Floats
    zeroth_order: Floats
    first_order: Floats
    expansions: tuple[Expansion, ...] = field(compare=False)
    decay: float
    trusted: bool = True
    verdict: str = ""

    @property
    def expansion(self) -> Expansion:
        """The expansion at the longest length."""
        return self.expansions[int(self.lengths.argmax())]

    @property
    def mean_p(self) -> float:
        """The depolarizing parameter of the mean error."""
        return self.expansion.p

    @property
    def error_rate(self) -> float:
        """The r of `decay`: what RB shows, unless the errors change with time."""
        return rates.error_rate(self.decay, self.dimension)

    @property
    def true_error_rate(self) -> float:
        """The paper's r, the mean of the gates' error rates, from `mean_p`."""
        return rates.error_rate(self.mean_p, self.dimension)

    @property
    def gate_dependence(self) -> float:
        """q - p^2."""
        return self.expansion.q - self.mean_p**2

    @property
    def gamma(self) -> float | None:
        """The mean of gamma_j: exact for one qubit, and a rigorous upper bound for more."""
        return None if self.expansion.gamma_j is None else float(self.expansion.gamma_j.mean())

    @property
    def gamma_low(self) -> float:
        """A lower bound on gamma."""
        return self.expansion._gamma_low

    @property
    def valid_length(self) -> int | None:
        """The largest m for which gamma << 2/m, read as a tenth of it. None where there is no limit."""
        if self.gamma is None:
            return 0
        return None if self.gamma < 1e-12 else math.floor(0.2 / self.gamma)

    def bound(self, order: int) -> Floats:
        """The paper's bound on |F(k) - F(k-1)| at each length: (m+1 choose k) gamma^k for steady noise.

        It also bounds |exact - F(k-1)|. Infinite where gamma is not known.
        """
        order = whole_number(order, "order", 1, 1000)
        pairs = zip(self.lengths.tolist(), self.expansions, strict=True)
        return np.array([_order_bound(expansion, length + 1, order) for length, expansion in pairs])

    def __repr__(self) -> str:
        return (
            f"Prediction(noise={self.noise!r}, error_rate={self.error_rate:.6g}, "
            f"true_error_rate={self.true_error_rate:.6g}, trusted={self.trusted})"
        )


def _order_bound(expansion: Expansion, steps: int, order: int) -> float:
    gammas = expansion.gamma_j
    if order > steps:
        return 0.0
    if gammas is None:
        return math.inf
    with np.errstate(over="ignore"):
        if order == steps:
            # The other gates fix the last one, so its deviation cannot be averaged on its own.
            return float(np.broadcast_to(gammas, steps)[:-1].prod() * expansion._largest_last)
        if len(gammas) == 1:
            return float(np.prod(gammas[0] * (steps - np.arange(order)) / np.arange(1, order + 1)))
        sums = np.ones(steps + 1)
        for _ in range(order):
            sums = np.concatenate([[0], np.cumsum(gammas * sums[:-1])])
    return float(sums[-1])


def model_curves(expansion: Expansion, length: int, exact: float) -> tuple[float, float]:
    """F0(m) and F1(m), written so that p = 0 divides nothing.

    With no random gate, the first order is exact.
    """
    p = expansion.p
    zeroth = expansion.A0 * p**length + expansion.B0
    if length == 0:
        return zeroth, exact
    bend = expansion.C1 * (length - 1) * (expansion.q - p**2) * p ** max(length - 2, 0)
    return zeroth, expansion._a1_times_p * p ** (length - 1) + expansion.B1 + bend
