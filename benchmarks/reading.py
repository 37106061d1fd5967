"""Time and memory of `read_data` on large tables, against `pandas.read_csv` on the same file.

Run: python benchmarks/reading.py [ROWS]. Each reading has its own process, to show its peak memory.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import rbkit as rb


def write_files(folder: Path, rows: int) -> dict[str, tuple[Path, dict[str, str]]]:
    """Each layout's file, and what pandas must be told to read it."""
    random = np.random.default_rng(1)
    length = np.resize(2 ** np.arange(10), rows)
    survival = 0.5 + 0.49 * 0.995**length
    counts = pd.DataFrame({"length": length, "seed": np.arange(rows) // 10})
    fractions = counts.assign(P0=survival - random.uniform(0, 0.01, rows))
    counts = counts.assign(survived=random.binomial(1000, survival), shots=1000)
    counts.to_csv(folder / "counts.csv", index=False)
    fractions.to_csv(folder / "commas.csv", index=False, sep=";", decimal=",")
    labelled = counts.assign(qubit=[f"q{number % 100}" for number in counts.seed])
    labelled.to_csv(folder / "registers.csv")
    rb.write_data(rb.read_data(counts, qubits=1), folder / "own.csv")
    return {
        "counts": (folder / "counts.csv", {}),
        "decimal commas": (folder / "commas.csv", {"sep": ";", "decimal": ","}),
        "100 registers": (folder / "registers.csv", {}),
        "rbkit's own": (folder / "own.csv", {}),
    }


def measure(path: Path, peer_options: dict[str, str] | None) -> tuple[float, float, int]:
    """CPU seconds, peak megabytes (on Linux) and rows."""
    read_data = rb.read_data
    start = time.process_time()
    table = (
        read_data(path, qubits=1)
        if peer_options is None
        else pd.read_csv(path, low_memory=False, **peer_options)
    )
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, len(table)


def main(most_rows: int) -> None:
    print(f"{'layout':16}{'rows':>11}{'rbkit s':>9}{'MB':>6}{'pandas s':>10}{'MB':>6}{'time ratio':>12}")
    for rows in (most_rows // 4, most_rows):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            for layout, (path, options) in pool.submit(write_files, Path(folder), rows).result().items():
                seconds, memory, read = pool.submit(measure, path, None).result()
                peer_seconds, peer_memory, _ = pool.submit(measure, path, options).result()
                if read != rows:
                    sys.exit(f"{layout}: read {read:,} of {rows:,} rows.")
                print(
                    f"{layout:16}{rows:11,}{seconds:9.2f}{memory:6.0f}{peer_seconds:10.2f}{peer_memory:6.0f}"
                    f"{seconds / peer_seconds:12.1f}"
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
