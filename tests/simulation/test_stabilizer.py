import numpy as np
import pytest
from scipy.stats import chi2

import rbkit as rb
from tests.oracles import sharp

READOUT = "preparation:probability=0.01; readout:zero_to_one=0.02,one_to_zero=0.06"


@pytest.mark.parametrize(
    ("kind", "noise", "twirl"),
    [
        ({"qubits": 1}, "pauli:x=0.02,z=0.01,spread=0.01,drift=0.2", False),
        (
            {"qubits": 2, "random_target": True},
            "depolarizing:r=0.03,gate=cz; pauli:y=0.01,gate=sx,run_drift=2",
            False,
        ),
        ({"qubits": 3}, "depolarizing:r=0.05,spread=0.04; pauli:xyz=0.03,zzi=0.05", False),
        ({"qubits": 3}, "depolarizing:r=0.01,gate=cx", False),
        ({"qubits": 4}, "depolarizing:r=0.05,on=0+2+3; dephasing:probability=0.02,on=1", False),
        ({"qubits": 2}, "over-rotation:delta=0.2; damping:probability=0.05", True),
        ({"qubits": 3, "blocks": "generators"}, "pauli:x=0.02", False),
        ({"protocol": "interleaved", "gate": "cx"}, "pauli:xi=0.05,gate=interleaved", False),
        (
            {"protocol": "simultaneous", "registers": [(2, 1), (0,)]},
            "zz:angle=0.5; depolarizing:r=0.01",
            True,
        ),
        ({"protocol": "mirror", "qubits": 4, "density": 0.8}, "pauli:xz=0.05,gate=cz; pauli:y=0.01", False),
        ({"protocol": "binary", "qubits": 4, "density": 0.8}, "pauli:xz=0.05,gate=cz; pauli:y=0.01", False),
        ({"protocol": "unitarity"}, "pauli:x=0.05", False),
        ({"protocol": "layer-fidelity", "qubits": 4}, "depolarizing:r=0.03,gate=cz", False),
    ],
    ids=str,
)
def test_each_circuit_agrees_with_the_dense_engine(kind, noise, twirl):
    design = rb.design(lengths=[0, 2, 6], sequences=4, seed=1, **kind)
    exact = rb.simulate(design, [noise, READOUT], None, twirl=twirl).survival
    sampled = rb.simulate(design, [noise, READOUT], 20_000, seed=2, engine="stabilizer", twirl=twirl).survival
    squares = (sampled - exact) ** 2 / (exact * (1 - exact) / 20_000)
    assert chi2.sf(squares.max(), 1) > 1e-3 / len(squares)
    assert squares.mean() < 3


@pytest.mark.parametrize("blocks", [None, "pairs", "generators"])
def test_a_hundred_qubits_recover_their_error_rate(blocks):
    design = rb.design(100, [1, 3, 6, 10], 4, seed=1, blocks=blocks, random_target=True)
    data = rb.simulate(
        design, "depolarizing:r=0.05; pauli:x=2e-4,z=3e-4; readout:probability=0.001", 1000, seed=2
    )
    assert data.provenance["engine"] == "stabilizer"
    assert sharp(rb.analyze(data).error_rate, 1 - 0.95 * (1 - 5e-4) ** 100)


def test_nothing_overflows_at_a_thousand_qubits(tmp_path):
    data = rb.simulate(
        rb.design(1000, [0, 1, 2], 1, seed=1, random_target=True), "depolarizing:r=0.3", 500, seed=2
    )
    rb.write_data(data, tmp_path / "data.csv")
    result = rb.analyze(rb.read_data(tmp_path / "data.csv"), gates_per_clifford=10)
    assert result.dimension == 2**1000
    assert 0.3 in result.error_rate
    assert 0.2 < result.error_rate.value < 0.4
    assert "NaN" not in rb.to_json(result)
    assert rb.predict("depolarizing:r=0.3", 1000, [2]).exact == pytest.approx(0.7**3)


@pytest.mark.parametrize(
    ("noise", "shots", "message"),
    [
        ("damping:probability=0.01", 10, "not unital.*twirl"),
        ("rotation:angle=0.01", 10, "coherent.*twirl"),
        ("over-rotation:delta=0.01", 10, "at most 5 qubits"),
        ("leakage:l1=0.01", 10, "no leaked level"),
        ("none", None, "Give shots"),
    ],
)
def test_what_it_cannot_represent_is_refused(noise, shots, message):
    with pytest.raises(rb.InputError, match=message):
        rb.simulate(rb.design(6, [1], 1), noise, shots)


def test_a_twirl_keeps_the_error_rate():
    design = rb.design(8, [1, 5, 10, 20], 10, seed=1, random_target=True)
    data = rb.simulate(design, "damping:probability=0.01", seed=2, twirl=True)
    fidelity = ((1 + np.sqrt(0.99)) ** 2 / 4) ** 8
    assert sharp(rb.analyze(data).process_infidelity, 1 - fidelity)
