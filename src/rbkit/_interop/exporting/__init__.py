"""A design as circuits: OpenQASM, Stim, Qiskit, Cirq and plain tables."""
