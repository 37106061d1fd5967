"""Decay models, the estimator, intervals and diagnostics. Knows nothing of qubits."""
