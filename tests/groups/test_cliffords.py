import hashlib

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from rbkit._groups.cliffords import cliffords
from rbkit._groups.operators import conjugation_ptms
from rbkit._groups.paulis import x_part, z_part
from rbkit._groups.standard_gates import UNITARIES, clifford_element
from rbkit._groups.table import clifford_table
from rbkit._groups.tableaus import TableauGroup


@pytest.mark.parametrize(("qubits", "size"), [(1, 24), (2, 11520)])
def test_tables_hold_every_clifford_once(qubits, size):
    table = clifford_table(qubits)
    theirs = sorted(int(table.from_stim(tableau)) for tableau in stim.Tableau.iter_all(qubits))
    assert theirs == list(range(size))
    assert table.to_stim(0) == stim.Tableau(qubits)


def test_the_order_of_the_tables_is_fixed_because_files_hold_indices():
    digest = hashlib.sha256()
    for qubits in (1, 2):
        table = clifford_table(qubits)
        for part in table.images(table.elements):
            digest.update(part.astype(np.uint8).tobytes())
    assert digest.hexdigest()[:16] == "53b1189375fd1592"


@pytest.mark.parametrize("qubits", [1, 2])
@pytest.mark.parametrize("general_sampler", [False, True])
def test_draws_are_uniform(qubits, general_sampler):
    table = clifford_table(qubits)
    group = TableauGroup(qubits) if general_sampler else table
    drawn = table.from_images(group.images(group.draw(np.random.default_rng(0), (240_000,))))
    assert chisquare(np.bincount(drawn, minlength=table.size)).pvalue > 1e-3


def test_each_image_is_uniform_on_three_qubits():
    group = cliffords(3)
    letters, minus = group.images(group.draw(np.random.default_rng(0), (50_000,)))
    signed = 2 * (letters @ [16, 4, 1]) + minus
    for row in range(6):
        assert chisquare(np.bincount(signed[:, row])[2:]).pvalue > 1e-4


@pytest.mark.parametrize("qubits", [30, 64, 65, 150])
def test_large_draws_are_symplectic_and_dense(qubits):
    group = cliffords(qubits)
    letters = group.images(group.draw(np.random.default_rng(0), (4,))).letters
    form = np.kron([[0, 1], [1, 0]], np.eye(qubits))
    for x, z in zip(x_part(letters).astype(float), z_part(letters).astype(float), strict=True):
        assert np.array_equal((x @ z.T + z @ x.T) % 2, form)
    assert chisquare(np.bincount(letters.ravel())).pvalue > 1e-4


@given(st.sampled_from([1, 2, 3, 7, 64, 70]), st.integers(0, 6), st.integers(0, 2**32))
def test_products_and_inverses_agree_with_stim(qubits, steps, seed):
    group = cliffords(qubits)
    elements = group.draw(np.random.default_rng(seed), (2, steps))
    net = group.net(elements)
    for row, total, inverse in zip(elements, net, group.invert(net), strict=True):
        expected = stim.Tableau(qubits)
        for element in row:
            expected = expected.then(group.to_stim(element))
        assert group.to_stim(total) == expected
        assert group.to_stim(inverse) == expected.inverse()


@given(st.integers(1, 4), st.integers(0, 2**32))
def test_unitaries_agree_with_stim(qubits, seed):
    group = cliffords(qubits)
    element = group.draw(np.random.default_rng(seed), ())
    unitary = group.unitaries(element)
    theirs = group.to_stim(element).to_unitary_matrix(endian="big")
    assert abs(np.vdot(theirs, unitary)) == pytest.approx(2**qubits, abs=1e-5)
    assert np.array_equal(clifford_element(unitary), element)
    if qubits <= 2:
        assert np.allclose(conjugation_ptms(unitary), group.ptms[element])


@pytest.mark.parametrize("name", UNITARIES)
def test_named_gates_agree_with_qiskit(name):
    from qiskit.circuit.library import get_standard_gate_name_mapping
    from qiskit.quantum_info import Operator

    assert np.allclose(Operator(get_standard_gate_name_mapping()[name]).reverse_qargs().data, UNITARIES[name])
