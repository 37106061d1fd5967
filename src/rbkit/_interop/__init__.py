"""Files, OpenQASM, Qiskit, Cirq, Stim and pyGSTi."""
