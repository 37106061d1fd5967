"""Clifford tables, the n-qubit sampler, random walks and users' groups."""
