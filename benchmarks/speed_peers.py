"""The workloads of the speed benchmark, in rbkit and in each peer.

Run as a program, it does one peer's whole job and saves its plot: `speed_peers.py WORKLOAD PLOT`.
"""

import sys
import warnings
from dataclasses import dataclass

SHOTS = 1024


@dataclass(frozen=True)
class Workload:
    qubits: int
    lengths: tuple[int, ...]
    error_rate: float
    sequences: int = 30


WORKLOADS = {
    "A": Workload(1, (1, 50, 100, 200, 400, 700, 1000, 2000), 0.001),
    "B": Workload(2, (1, 5, 10, 20, 40, 70, 100, 200), 0.01),
}


def rbkit_fit(work: Workload, seed: int) -> float:
    import rbkit as rb

    # Each call has its own noise, so that no table of noisy gates is left over from the last one.
    noise = f"depolarizing:r={work.error_rate * (1 + 1e-9 * seed)}"
    data = rb.simulate(rb.design(work.qubits, work.lengths, work.sequences, seed), noise, SHOTS, seed)
    return rb.analyze(data).error_rate.value


def rbkit_qasm(work: Workload, seed: int) -> int:
    import rbkit as rb

    design = rb.design(work.qubits, work.lengths, work.sequences, seed)
    return sum(len(text) for _, text in rb.circuits(design, "qasm3", basis="rz,sx,x,cx"))


def _qiskit_experiment(work: Workload, seed: int):
    from qiskit_aer import AerSimulator, noise
    from qiskit_experiments.library import StandardRB

    model = noise.NoiseModel(basis_gates=["rz", "sx", "x", "cx"])
    if work.qubits == 1:
        model.add_all_qubit_quantum_error(noise.depolarizing_error(2 * work.error_rate, 1), ["sx", "x"])
    else:
        model.add_all_qubit_quantum_error(noise.depolarizing_error(work.error_rate * 8 / 9, 2), ["cx"])
    backend = AerSimulator(noise_model=model, seed_simulator=seed)
    experiment = StandardRB(
        range(work.qubits), work.lengths, backend, work.sequences, seed, full_sampling=True
    )
    experiment.set_transpile_options(basis_gates=["rz", "sx", "x", "cx"])
    return experiment


def qiskit_fit(work: Workload, seed: int, plot: str | None = None) -> float:
    experiment = _qiskit_experiment(work, seed)
    experiment.analysis.set_options(plot=plot is not None, gate_error_ratio=None)
    data = experiment.run(shots=SHOTS).block_for_results()
    if plot is not None:
        data.figure(0).figure.savefig(plot)
    return data.analysis_results("EPC", dataframe=True).iloc[0].value.n


def qiskit_circuits(work: Workload, seed: int) -> int:
    return len(_qiskit_experiment(work, seed)._transpiled_circuits())


def pygsti_fit(work: Workload, seed: int) -> float:
    import pygsti
    from pygsti.processors import CliffordCompilationRules as Rules

    labels = [f"Q{qubit}" for qubit in range(work.qubits)]
    gates = ["Gxpi2", "Gxmpi2", "Gypi2", "Gympi2"] + ["Gcphase"] * (work.qubits == 2)
    device = pygsti.processors.QubitProcessorSpec(work.qubits, gates, qubit_labels=labels, geometry="line")
    rules = {
        "absolute": Rules.create_standard(device, "absolute", ("paulis", "1Qcliffords"), verbosity=0),
        "paulieq": Rules.create_standard(device, "paulieq", ("1Qcliffords", "allcnots"), verbosity=0),
    }
    depths = [length - 1 for length in work.lengths]
    design = pygsti.protocols.CliffordRBDesign(
        device, rules, depths, work.sequences, labels, seed=seed, verbosity=0
    )
    strengths = (
        dict.fromkeys(gates[:4], work.error_rate) if work.qubits == 1 else {"Gcphase": work.error_rate}
    )
    model = pygsti.models.create_crosstalk_free_model(device, depolarization_strengths=strengths)
    counts = pygsti.data.simulate_data(model, design.all_circuits_needing_data, SHOTS, seed=seed)
    analysis = pygsti.protocols.RandomizedBenchmarking(rtype="AGI")
    return analysis.run(pygsti.protocols.ProtocolData(design, counts)).fits["full"].estimates["r"]


def cirq_fit(work: Workload, seed: int) -> float:
    import cirq
    from cirq.experiments import qubit_characterizations as experiments

    sampler = cirq.DensityMatrixSimulator(noise=cirq.depolarize(work.error_rate / 4), seed=seed)
    qubits = cirq.LineQubit.range(work.qubits)
    if work.qubits == 1:
        parameters = experiments.RBParameters(work.lengths, work.sequences, SHOTS)
        return experiments.single_qubit_rb(sampler, *qubits, parameters, seed).pauli_error()
    return experiments.two_qubit_randomized_benchmarking(
        sampler, *qubits, num_clifford_range=work.lengths, num_circuits=work.sequences, repetitions=SHOTS
    ).pauli_error()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(qiskit_fit(WORKLOADS[sys.argv[1]], 1, plot=sys.argv[2]))
