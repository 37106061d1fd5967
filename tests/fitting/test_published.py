"""The estimator on hardware data, against the figures that their owners published."""

import json

import numpy as np
import pytest

from rbkit._core.observations import Observations
from rbkit._fitting.derived import derive
from rbkit._fitting.estimator import fit_decay
from rbkit._fitting.shared import share_asymptote


def quantinuum(path, key):
    zones = json.loads(path.read_text())[key].values()
    length, count = np.transpose(
        [(int(m), n) for zone in zones for m, row in zone.items() for n in row.values()]
    )
    return Observations(length, count / 100, np.arange(len(count)), shots=np.full(len(count), 100))


@pytest.mark.parametrize(
    ("name", "dimension", "gates", "error", "leakage"),
    [("SQ_RB.json", 2, 1, 7.27e-5, 1.16e-5), ("TQ_RB.json", 4, 1.5, 1.94e-3, 4.25e-4)],
)
def test_quantinuum(hardware_data, name, dimension, gates, error, leakage):
    path = hardware_data / "quantinuum-h2-2" / name
    survival = fit_decay(quantinuum(path, "survival"), asymptote=1 / dimension).decay
    assert 1 - error * dimension / (dimension - 1) in survival
    assert 1 - survival.low < 3 * (1 - survival.high)
    unleaked = fit_decay(quantinuum(path, "leakage_postselect"))
    rate = derive(lambda curve: (1 - curve.asymptote) * (1 - curve.decay) / gates, [unleaked], paired=False)
    assert leakage in rate
    assert leakage / 4 < rate.low < rate.high < 4 * leakage


def test_delft(hardware_data):
    table = np.loadtxt(hardware_data / "delft-iq" / "raw_iq.csv", delimiter=",", skiprows=1)
    axis = table[-2:, 1:].mean(axis=0) - table[-4:-2, 1:].mean(axis=0)
    length = table[:-4, 0].astype(int)
    decay = fit_decay(Observations(length, table[:-4, 1:] @ axis, 0 * length, bounded=False)).decay
    assert 0.99290 in decay
    assert (decay.high - decay.low) / 2 == pytest.approx(2 * 0.00040, rel=0.3)


def test_athens(hardware_data):
    tables = []
    for name in ("reference_counts.csv", "interleaved_sx_counts.csv"):
        table = np.loadtxt(hardware_data / "ibm-athens" / name, delimiter=",", dtype=int)
        sequence, length = (grid.ravel() for grid in np.meshgrid(np.arange(8), table[0], indexing="ij"))
        tables.append(Observations(length, table[1:].ravel() / 512, sequence, True, shots=np.full(80, 512)))
    apart = [fit_decay(table, expected_asymptote=0.5) for table in tables]
    fits = share_asymptote(apart, expected_asymptote=0.5, paired=True)
    error = derive(lambda reference, other: (1 - other.decay / reference.decay) / 2, fits, paired=True)
    assert 3.04e-4 in error
    assert error.high - error.low < 2e-4


@pytest.mark.parametrize(("qubit", "decay"), [(0, 0.99323), (3, 0.99145), (5, 0.98889), (10, 0.99206)])
def test_melbourne(hardware_data, qubit, decay):
    path = hardware_data / "ibm-melbourne" / "per_qubit_counts.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1, dtype=int)
    length, shots = table[:, 0], table[:, 1]
    fit = fit_decay(Observations(length, table[:, 2 + qubit] / shots, 0 * length, shots=shots), asymptote=0.5)
    assert decay in fit.decay
    assert 1 - fit.decay.value == pytest.approx(1 - decay, rel=0.05)
