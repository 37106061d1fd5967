"""Running a design on a Qiskit backend or a Cirq sampler, with a journal to resume from."""
