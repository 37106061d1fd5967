"""Decay data with a known answer, made without rbkit's simulator."""

import numpy as np

from rbkit._core.observations import Observations

LENGTHS = (1, 3, 8, 20, 45, 90, 180, 350)


def exponential(decay, amplitude=0.49, asymptote=0.5):
    return lambda length, time: amplitude * decay**length + asymptote


def layout(lengths, sequences):
    return np.repeat(lengths, sequences), np.tile(np.arange(sequences), len(lengths))


def exact(curve, lengths=LENGTHS, sequences=1, **fields):
    length, sequence = layout(lengths, sequences)
    return Observations(length, curve(length.astype(float), 0.0), sequence, **fields)


def counted(rng, curve, lengths=LENGTHS, sequences=30, shots=1000, **fields):
    """Binomial counts about curve(length, time), run in rounds as time goes from 0 to 1."""
    length, sequence = layout(lengths, sequences)
    time = (sequence + rng.random(len(length))) / sequences
    each = np.full(len(length), shots)
    value = rng.binomial(each, curve(length, time)) / each
    return Observations(length, value, sequence, shots=each, order=time, **fields)


def wandering(rng, decay, lengths=LENGTHS, sequences=5):
    """Exact survival of a Bloch vector that is turned by one angle about a fresh random axis at each step.

    Returns an array (lengths, sequences) of nested sequences, whose mean is (1 + decay^m) / 2.
    """
    cosine = (3 * decay - 1) / 2
    vector, survival = np.tile([0.0, 0.0, 1.0], (sequences, 1)), []
    for step in range(1, max(lengths) + 1):
        axis = rng.normal(size=vector.shape)
        axis /= np.linalg.norm(axis, axis=1, keepdims=True)
        along = axis * (axis * vector).sum(axis=1, keepdims=True)
        vector = along + cosine * (vector - along) + np.sqrt(1 - cosine**2) * np.cross(axis, vector)
        if step in lengths:
            survival.append((1 + vector[:, 2]) / 2)
    return np.clip(survival, 0, 1)


def sampled(rng, survival, lengths=LENGTHS, shots=1000, **fields):
    """Counts from an array (lengths, sequences) of probabilities."""
    length, sequence = layout(lengths, survival.shape[1])
    each = np.full(len(length), shots)
    return Observations(length, rng.binomial(each, survival.ravel()) / each, sequence, shots=each, **fields)


def near_95_percent(held):
    """Whether a share of hits is within three standard errors of 95%."""
    return abs(np.mean(held) - 0.95) <= 3 * np.sqrt(0.95 * 0.05 / len(held))
