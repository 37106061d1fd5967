"""How blocks of random gates approach a 2-design, whose frame potential is 2.

Exact on one and two qubits; above that sampled, with its standard error. The columns are fractions of the
default block size b.
"""

import argparse

from rbkit._core.seeding import stream
from rbkit._groups.walks import WALKS, default_block_size, exact_frame_potential, sampled_frame_potential

SHARES = (1 / 8, 1 / 4, 1 / 2, 1)


def potential(walk, qubits, size, samples):
    if qubits <= 2:
        return f"{exact_frame_potential(walk, qubits, size):.4f}"
    mean, error = sampled_frame_potential(walk, qubits, size, samples, stream(1, walk, qubits, size))
    return f"{mean:.2f} +- {error:.2f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qubits", type=int, nargs="+", default=[1, 2, 3, 6, 12, 24])
    parser.add_argument("--samples", type=int, default=20_000)
    given = parser.parse_args()
    print("| blocks | qubits | default b | b/8 | b/4 | b/2 | b |\n|---|---|---|---|---|---|---|")
    for walk in WALKS:
        for qubits in (own for own in given.qubits if own > 1 or walk == "generators"):
            default = default_block_size(walk, qubits)
            cells = (
                potential(walk, qubits, max(1, round(share * default)), given.samples) for share in SHARES
            )
            print(f"| {walk} | {qubits} | {default} | {' | '.join(cells)} |", flush=True)
