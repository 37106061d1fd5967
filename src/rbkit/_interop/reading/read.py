import csv

import numpy as np

from rbkit._core.data import Data
from rbkit._core.files import PathLike
from rbkit._interop.reading.own_file import read_own
from rbkit._interop.reading.table import TEXT, Table


def read_data(source: PathLike, *, qubits: int | None = None) -> Data:
    with open(source, encoding="utf-8", newline="") as file:
        titles, *rows = csv.reader(file)
    columns = [np.array(cells, dtype=TEXT) for cells in zip(*rows, strict=True)]
    return read_own(Table(str(source), titles, columns, np.arange(len(rows)) + 2, separator=","))
