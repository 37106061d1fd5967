"""What every group of gates can do, and the part that all tabulated groups share."""

from abc import ABC, abstractmethod

import numpy as np

from rbkit._core.arrays import Complexes, Floats, Ints
from rbkit._core.design import Encoding

_ELEMENTS_AT_ONCE = 2**20


class Group(ABC):
    """Operations on whole arrays of elements. An element is an integer or a packed tableau."""

    encoding: Encoding
    dimension: int
    bytes_per_element: int

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Ints:
        """Uniform, independent elements."""

    @abstractmethod
    def multiply(self, later: Ints, earlier: Ints) -> Ints:
        """The elements that do `earlier`, then `later`. The two broadcast."""

    @abstractmethod
    def invert(self, elements: Ints) -> Ints:
        """Each element's inverse."""

    @abstractmethod
    def net(self, elements: Ints) -> Ints:
        """The product of each row of shape (sequences, steps), first step first."""

    @abstractmethod
    def draw_targets(self, rng: np.random.Generator, count: int) -> tuple[Ints, Ints]:
        """Elements that take the all-zeros state to uniform random outcomes, and those outcomes."""

    @abstractmethod
    def unitaries(self, elements: Ints) -> Complexes:
        """The elements' matrices."""


class FiniteGroup(Group):
    """A group small enough to list. An element is its index, and 0 is the identity."""

    encoding: Encoding = "index"

    def __init__(self, size: int, dimension: int) -> None:
        self.size, self.dimension = size, dimension
        self.dtype: np.dtype[np.unsignedinteger] = np.dtype(np.uint8 if size <= 256 else np.uint16)
        self.bytes_per_element = self.dtype.itemsize

    @property
    def elements(self) -> Ints:
        """Every element."""
        return np.arange(self.size, dtype=self.dtype)

    @property
    @abstractmethod
    def ptms(self) -> Floats:
        """Every element's transfer matrix, shape (size, d^2, d^2)."""

    @abstractmethod
    def target_elements(self) -> tuple[Ints, Ints]:
        """The equally likely elements that `draw_targets` picks from, and the level that each reaches."""

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Ints:
        return rng.integers(self.size, size=shape, dtype=self.dtype)

    def net(self, elements: Ints) -> Ints:
        total: Ints = np.zeros(len(elements), dtype=self.dtype)
        width = max(1, _ELEMENTS_AT_ONCE // max(1, len(elements)))
        for start in range(0, elements.shape[1], width):
            # Multiplying neighbours pairwise takes log(steps) array operations.
            part = np.hstack([total[:, None], elements[:, start : start + width]])
            while part.shape[1] > 1:
                paired = self.multiply(part[:, 1::2], part[:, :-1:2])
                part = np.hstack([paired, part[:, -1:]]) if part.shape[1] % 2 else paired
            total = part[:, 0]
        return total
