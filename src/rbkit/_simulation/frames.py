"""One circuit under Pauli noise: Stim follows an ideal run, and each shot's difference from it."""

import numpy as np

from rbkit._core.arrays import Bools, Ints
from rbkit._groups.clifford_group import CliffordGroup
from rbkit._groups.paulis import x_part, z_part


class Frames:
    """The Pauli frames of all shots. Instructions gather as text and run in as few calls as possible."""

    def __init__(self, qubits: int, shots: int, rng: np.random.Generator) -> None:
        import stim

        self._stim, self._rng, self._qubits, self._shots = stim, rng, qubits, shots
        ideal_seed, noisy_seed = rng.integers(2**63, size=2).tolist()
        self._ideal = stim.TableauSimulator(seed=ideal_seed)
        self._ideal.set_num_qubits(qubits)
        self._noisy = stim.FlipSimulator(batch_size=shots, num_qubits=qubits, seed=noisy_seed)
        self._pending: list[str] = []
        self.add = self._pending.append

    def apply_tableau(self, group: CliffordGroup, element: Ints, offset: int) -> None:
        """A large Clifford moves the frames by one matrix product, not by its thousands of gates."""
        self._flush()
        own = slice(offset, offset + group.qubits)
        self._ideal.do_tableau(group.to_stim(element), list(range(own.start, own.stop)))
        xs, zs, *_ = self._noisy.to_numpy(output_xs=True, output_zs=True)
        letters = group.images(element).letters
        matrix = np.hstack([x_part(letters), z_part(letters)]).T.astype(np.float32)
        before = np.vstack([xs[own], zs[own]])
        after = (matrix @ before.astype(np.float32)).astype(np.int16) & 1 == 1
        self._flip(list(range(own.start, own.stop)), before ^ after)

    def depolarize(self, targets: list[int], decay: float) -> None:
        """With probability 1 - decay, a uniformly random Pauli on the targets."""
        self._flush()
        hit = self._rng.random(self._shots) >= decay
        self._flip(targets, self._rng.integers(2, size=(2 * len(targets), self._shots), dtype=bool) & hit)

    def measure(self) -> Ints:
        """Every qubit's bit in every shot, shape (qubits, shots)."""
        self.add(f"M {' '.join(map(str, range(self._qubits)))}\n")
        self._flush()
        ideal = np.array(self._ideal.current_measurement_record())
        return np.asarray(self._noisy.get_measurement_flips() ^ ideal[:, None], dtype=np.uint8)

    def _flip(self, targets: list[int], change: Bools) -> None:
        mask = np.zeros((self._qubits, self._shots), dtype=bool)
        for pauli, part in zip("XZ", np.split(change, 2), strict=True):
            mask[targets] = part
            self._noisy.broadcast_pauli_errors(pauli=pauli, mask=mask)

    def _flush(self) -> None:
        if self._pending:
            circuit = self._stim.Circuit("".join(self._pending))
            self._pending.clear()
            self._noisy.do(circuit)
            self._ideal.do(circuit.without_noise())
