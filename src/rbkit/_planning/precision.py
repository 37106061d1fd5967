"""The precision that an experiment will reach, from the information in its points."""

from dataclasses import dataclass

import numpy as np

from rbkit._core import rates
from rbkit._core.arrays import Floats, Ints


@dataclass(frozen=True)
class Guess:
    """What is assumed of the device. `coherent` is the share of the error rate that is coherent."""

    error_rate: float
    qubits: int
    coherent: float
    readout_error: float

    @property
    def decay(self) -> float:
        return rates.decay_of(self.error_rate, 2**self.qubits)

    @property
    def floor(self) -> float:
        return 0.5**self.qubits

    @property
    def useful_shots(self) -> float:
        """The most shots at which shot noise still outweighs the scatter that damping or dephasing may add.

        Damping, the worst of them, gives one qubit's survival a variance of about r/5 between sequences.
        """
        return 0.5 / self.error_rate * 2.0 ** min(self.qubits - 1, 20)

    @property
    def contrast(self) -> float:
        """The amplitude that readout error leaves, as a share of the ideal one."""
        return ((1 - self.readout_error) ** self.qubits - self.floor) / (1 - self.floor)


def relative_variances(guess: Guess, lengths: Ints, shots: Floats, asymptote_fixed: bool) -> Floats:
    """The squared relative error of r from one sequence at each length, for each number of shots."""
    steps = lengths.astype(np.float64) + 1
    signal = guess.contrast * (1 - guess.floor) * guess.decay**steps
    mean, between = guess.floor + signal, _between_sequences(guess, steps)
    variance = between + (mean * (1 - mean) - between) / shots[:, None]
    slopes = [signal * steps * (1 - guess.decay) / guess.decay, signal] + [np.ones(len(steps))] * (
        not asymptote_fixed
    )
    information = np.einsum("im,jm,sm->sij", np.array(slopes), np.array(slopes), 1 / variance)
    return np.asarray(np.linalg.inv(information)[:, 0, 0])


def _between_sequences(guess: Guess, steps: Floats) -> Floats:
    """The variance of the survival when small coherent errors walk the state over its sphere."""
    inverse = guess.floor
    first = guess.decay ** (guess.coherent * steps)
    second = first ** (2 + 2 * inverse)
    uniform, middle = 2 * inverse**2 / (1 + inverse), 4 * inverse * (1 - inverse) / (1 + 2 * inverse)
    square = uniform + middle * first + (1 - uniform - middle) * second
    spread = (square - (inverse + (1 - inverse) * first) ** 2).clip(0)
    return np.asarray(spread * (guess.contrast * guess.decay ** ((1 - guess.coherent) * steps)) ** 2)
