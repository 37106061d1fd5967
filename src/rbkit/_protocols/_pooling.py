"""The sequences of several registers as those of one."""

from dataclasses import replace

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._core.data import Data, Register, split_registers
from rbkit._core.errors import InputError
from rbkit._core.result import Caution

_CONVINCING = 1e-3


def pooled(data: Data) -> tuple[Data, tuple[Caution, ...]]:
    """The data with one register, and a warning if the registers plainly differ."""
    if len(data.registers) == 1:
        return data, ()
    if len({own.dimension for own in data.registers}) > 1:
        raise InputError("Registers of different sizes cannot be pooled. Analyse them without pooling.")
    if _share_a_curve(data):
        raise InputError(
            "These registers hold copies of one curve, such as a reference shared by several gates, and "
            "pooling would count it several times. Analyse them without pooling."
        )
    # Equal sequence numbers on different registers are different draws.
    _, sequence = np.unique(data.sequence, return_inverse=True)
    draw = data.register * (sequence.max() + 1) + sequence
    names = sorted({name for own in data.registers for name in own.gate_counts})
    counts = {
        name: float(np.mean([own.gate_counts.get(name, 0) for own in data.registers])) for name in names
    }
    one = replace(
        data,
        sequence=draw,
        register=np.zeros_like(data.register),
        registers=(Register("pooled", data.registers[0].dimension, counts),),
        notes=(*data.notes, f"The sequences of {len(data.registers)} registers were pooled as those of one."),
    )
    if _chance_if_alike(data, draw) >= _CONVINCING:
        return one, ()
    message = (
        f"The {len(data.registers)} registers differ by more than their sequences scatter (p-value below "
        f"{_CONVINCING:g}), so the pooled rate is a blend that may be no register's own. Analyse them "
        "without pooling to see each."
    )
    return one, (Caution("registers-differ", message),)


def _share_a_curve(data: Data) -> bool:
    references = (own.survival[own.series == "reference"] for own in split_registers(data))
    varied = [own.tobytes() for own in references if len(np.unique(own)) > 2]
    return len(set(varied)) < len(varied)


def _chance_if_alike(data: Data, draw: Ints) -> float:
    """An analysis of variance of each row's standing among those of its length. A nested draw counts once."""
    from scipy.special import fdtrc

    series = np.unique(data.series, return_inverse=True)[1]
    cell = np.unique(data.length * (series.max() + 1) + series, return_inverse=True)[1]
    rows = np.bincount(cell)
    deviation = data.survival - (np.bincount(cell, data.survival) / rows)[cell]
    standing = deviation / np.sqrt(np.bincount(cell, deviation**2) / rows + 1e-24)[cell]
    key = draw if data.nested else draw * (data.length.max() + 1) + data.length
    _, first, unit = np.unique(key, return_index=True, return_inverse=True)
    score = np.bincount(unit, standing) / np.bincount(unit)
    register = np.unique(data.register[first], return_inverse=True)[1]
    means = (np.bincount(register, score) / np.bincount(register))[register]
    between, within = int(register.max()), len(score) - int(register.max()) - 1
    scatter = float(((score - means) ** 2).sum())
    if not between or within < 1 or not score.any():
        return 1.0
    return float(fdtrc(between, within, means.var() * len(score) / between / max(scatter / within, 1e-12)))
