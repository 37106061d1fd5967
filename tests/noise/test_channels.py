import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import PTM, Kraus, average_gate_fidelity

import rbkit as rb
from tests.oracles import X, random_kraus


@given(st.sampled_from([2, 4, 8]), st.integers(0, 2**32))
def test_channels_and_their_composition_agree_with_qiskit(dimension, seed):
    rng = np.random.default_rng(seed)
    first, second = (random_kraus(dimension, 0.3, rng) for _ in range(2))
    ours = rb.Channel.from_kraus(first).then(rb.Channel.from_kraus(second))
    theirs = Kraus(list(first)).compose(Kraus(list(second)))
    assert np.allclose(ours.ptm, PTM(theirs).data)
    assert ours.error_rate == pytest.approx(1 - average_gate_fidelity(theirs))
    assert ours == rb.Channel.from_kraus(second) @ rb.Channel.from_kraus(first)
    assert rb.Channel.from_ptm(ours.ptm) == ours


def test_the_first_qubit_is_the_most_significant():
    kept = np.diag(rb.Channel.from_unitary(np.kron(X, np.eye(2))).ptm)
    assert np.allclose(kept, np.repeat([1, 1, -1, -1], 4))


@pytest.mark.parametrize(
    ("make", "given_", "message"),
    [
        (rb.Channel.from_ptm, np.diag([1, 1, -1, 1]), "not completely positive"),
        (rb.Channel.from_ptm, np.diag([1, 1.001, 1, 1]), "not completely positive"),
        (rb.Channel.from_ptm, np.diag([0.9, 0.5, 0.5, 0.5]), "not trace preserving"),
        (rb.Channel.from_ptm, np.eye(5), "d\\^2 rows"),
        (rb.Channel.from_ptm, np.eye(4) * np.nan, "not finite"),
        (rb.Channel.from_kraus, [0.9 * np.eye(2)], "not trace preserving"),
        (rb.Channel.from_kraus, [np.eye(2), np.eye(3)], "one size"),
        (rb.Channel.from_unitary, [[1, 1], [0, 1]], "not unitary"),
        (rb.Channel.from_unitary, np.eye(64), "limit"),
    ],
)
def test_what_is_not_a_channel_is_refused_with_the_reason(make, given_, message):
    with pytest.raises(rb.InputError, match=message):
        make(given_)
