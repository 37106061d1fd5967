"""Data that Qiskit Experiments and pyGSTi really write, against their own counts and fits."""

import io
import json

import numpy as np
import pytest

import rbkit as rb

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")


@pytest.fixture(scope="module")
def backend():
    pytest.importorskip("qiskit_experiments")
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel, depolarizing_error

    noise = NoiseModel(basis_gates=["rz", "sx", "x", "cx"])
    for qubit, strength in enumerate([0.002, 0.002, 0.02]):
        noise.add_quantum_error(depolarizing_error(strength, 1), ["sx", "x"], [qubit])
    noise.add_all_qubit_quantum_error(depolarizing_error(0.03, 2), "cx")
    return AerSimulator(noise_model=noise, seed_simulator=1, method="density_matrix", max_parallel_threads=1)


def finished(experiment, backend):
    for analysis in getattr(experiment.analysis, "component_analysis", lambda: [experiment.analysis])():
        analysis.set_options(plot=False)
    experiment.set_transpile_options(basis_gates=["rz", "sx", "x", "cx"])
    return experiment.run(backend, shots=400).block_for_results()


def fitted(result, name):
    return result.analysis_results(name, dataframe=True).value.iloc[0].nominal_value


def as_json(value):
    from qiskit_experiments.framework import ExperimentEncoder

    return io.StringIO(json.dumps(value, cls=ExperimentEncoder))


@pytest.mark.parametrize("full_sampling", [False, True])
def test_standard_rb_agrees_with_its_own_fit(backend, full_sampling):
    from qiskit_experiments.library import StandardRB

    experiment = StandardRB(
        [1, 0], [1, 5, 12, 25, 50], backend, num_samples=6, seed=1, full_sampling=full_sampling
    )
    theirs = finished(experiment, backend)
    data = rb.read_data(theirs)
    assert (data.nested, data.registers[0].label, data.registers[0].qubits) == (not full_sampling, "1,0", 2)
    assert data.sequence.tolist() == np.repeat(range(6), 5).tolist()
    ours = rb.analyze(data).error_rate
    assert ours.low < fitted(theirs, "EPC") < ours.high
    records = rb.read_data(as_json(theirs.data()))
    assert (records.nested, records.survived.tolist()) == (True, data.survived.tolist())
    assert rb.read_data(as_json(theirs)) == data
    with pytest.raises(rb.InputError, match="states qubits = 2"):
        rb.read_data(theirs, qubits=1)


@pytest.mark.parametrize("circuit_order", ["RIRIRI", "RRRIII"])
def test_interleaved_rb_gives_both_series_in_pairs(backend, circuit_order):
    from qiskit.circuit.library import SXGate
    from qiskit_experiments.library import InterleavedRB

    lengths = [1, 10, 25, 50, 100]
    experiment = InterleavedRB(
        SXGate(), [2], lengths, backend, num_samples=6, seed=1, circuit_order=circuit_order
    )
    theirs = finished(experiment, backend)
    data = rb.read_data(as_json(theirs.data()))
    assert data.protocol == "interleaved"
    for series in ("reference", "interleaved"):
        assert data.sequence[data.series == series].tolist() == np.repeat(range(6), 5).tolist()
    ours = rb.analyze(data).gate_error
    assert ours.low < fitted(theirs, "EPC") < ours.high


def test_parallel_experiment_is_split_as_its_own_analysis_splits_it(backend):
    from qiskit_experiments.framework import ParallelExperiment
    from qiskit_experiments.library import StandardRB

    parts = [StandardRB(qubits, [1, 4, 12, 30], backend, num_samples=2, seed=1) for qubits in ([2], [0, 1])]
    theirs = finished(ParallelExperiment(parts, backend, flatten_results=False), backend)
    data = rb.read_data(as_json(theirs.data()))
    assert [(own.label, own.qubits) for own in data.registers] == [("2", 1), ("0,1", 2)]
    for place, child in enumerate(theirs.child_data()):
        zeros = [record["counts"].get("0" * (place + 1), 0) for record in child.data()]
        assert data.survived[data.register == place].tolist() == zeros


def records(*counts, **metadata):
    return [{"counts": own, "metadata": {"xval": at + 1, **metadata}} for at, own in enumerate(counts)]


def test_absent_hexadecimal_and_leaked_outcomes():
    assert rb.read_data(records({"0 0": 7, "1 0": 3}, {"0 1": 10})).survived.tolist() == [7, 0]
    assert rb.read_data(records({"0x0": 7, "0x2": 3}), qubits=2).survived.tolist() == [7]
    assert rb.read_data(records({"0": 9, "1": 1}, {"0": 7, "2": 3})).leaked.tolist() == [0, 3]
    with pytest.raises(rb.InputError, match="--qubits"):
        rb.read_data(records({"0x0": 7}))
    with pytest.raises(rb.InputError, match="record 1: it is from PurityRB"):
        rb.read_data(records({"0": 7}, post_rotation_index=0))
    with pytest.raises(rb.InputError, match="record 2"):
        rb.read_data(records({"0": 7}, {"00": 7}))


def pygsti_parts(qubits):
    pygsti = pytest.importorskip("pygsti")
    gates = ["Gxpi2", "Gxmpi2", "Gypi2", "Gympi2", "Gcphase"][: 3 + qubits]
    labels = [f"Q{qubit}" for qubit in range(qubits)]
    spec = pygsti.processors.QubitProcessorSpec(qubits, gates, qubit_labels=labels, geometry="line")
    create = pygsti.processors.CliffordCompilationRules.create_standard
    rules = {
        "absolute": create(spec, "absolute", ("paulis", "1Qcliffords"), verbosity=0),
        "paulieq": create(spec, "paulieq", ("1Qcliffords", "allcnots"), verbosity=0),
    }
    model = pygsti.models.create_crosstalk_free_model(
        spec, depolarization_strengths=dict.fromkeys(gates, 0.01)
    )
    return pygsti, spec, rules, model


@pytest.mark.parametrize(
    ("qubits", "depths", "circuits"), [(1, [0, 2, 8, 20, 50], 20), (2, [0, 1, 3, 8, 16], 6)]
)
def test_pygsti_folder_agrees_with_its_own_fit(tmp_path, qubits, depths, circuits):
    pygsti, spec, rules, model = pygsti_parts(qubits)
    design = pygsti.protocols.CliffordRBDesign(
        spec, rules, depths, circuits, randomizeout=True, citerations=1, seed=1, verbosity=0
    )
    counts = pygsti.data.simulate_data(model, design.all_circuits_needing_data, 500, seed=2)
    theirs = pygsti.protocols.ProtocolData(design, counts)
    theirs.write(tmp_path)
    data = rb.read_data(tmp_path)
    assert np.unique(data.length).tolist() == [depth + 1 for depth in depths]
    assert len(data) == len(counts) == len(set(design.all_circuits_needing_data))
    assert qubits == 2 or len(data) < len(depths) * circuits
    assert data.shots.sum() == sum(counts[circuit].total for circuit in counts)
    fit = pygsti.protocols.RB(bootstrap_samples=2).run(theirs).fits["A-fixed"].estimates
    ours = rb.analyze(data)
    assert ours.decay.low < fit["p"] < ours.decay.high
    assert fit["r"] == pytest.approx((1 - 4**-qubits) * (1 - fit["p"]))

    for layout in ({"fixed_column_mode": False}, {"fixed_column_mode": False, "with_times": True}):
        pygsti.io.write_dataset(tmp_path / "data" / "dataset.txt", counts, list(counts)[::-1], **layout)
        assert rb.read_data(tmp_path / "data" / "dataset.txt") == data


def test_pygsti_interleaved_design_and_empty_template(tmp_path):
    pygsti, spec, rules, model = pygsti_parts(1)
    gate = pygsti.circuits.Circuit([("Gxpi2", "Q0")], line_labels=["Q0"])
    design = pygsti.protocols.InterleavedRBDesign(
        spec, rules, [5, 20], 3, gate, citerations=1, seed=1, verbosity=0
    )
    pygsti.io.write_empty_protocol_data(tmp_path / "empty", design)
    with pytest.raises(rb.InputError, match="no counts"):
        rb.read_data(tmp_path / "empty")
    counts = pygsti.data.simulate_data(model, design.all_circuits_needing_data, 500, seed=2)
    pygsti.protocols.ProtocolData(design, counts).write(tmp_path / "full")
    data = rb.read_data(tmp_path / "full")
    assert data.protocol == "interleaved"
    expected = [counts[circuit]["0"] for circuit in design["icrb"].all_circuits_needing_data]
    assert data.survived[data.series == "interleaved"].tolist() == expected


def test_quantinuum_keys_in_any_order_and_spelling():
    source = {
        "shots": 100,
        "survival": {"2, 3": {"32": {"1": 90, "0": 91}, "4": {"0": 99, "1": 98}}},
        "leakage_postselect": {"2, 3": {"4": {"1": 100, "0": 99}, "32": {"0": 95, "1": 97}}},
        "expected_output": {},
    }
    data = rb.read_data(source)
    assert (data.registers[0].label, data.registers[0].qubits, data.random_target) == ("2,3", 2, True)
    rows = np.column_stack([data.length, data.sequence, data.survived, data.leaked]).tolist()
    assert rows == [[4, 0, 99, 1], [4, 1, 98, 0], [32, 0, 91, 5], [32, 1, 90, 3]]
    del source["leakage_postselect"]["2, 3"]["4"]
    with pytest.raises(rb.InputError, match="leakage_postselect"):
        rb.read_data(source)
