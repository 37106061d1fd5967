"""The points of one decay curve, as the estimator sees them."""

from dataclasses import dataclass

from rbkit._core.arrays import Floats, FrozenArrays, Ints


@dataclass(frozen=True, eq=False)
class Observations(FrozenArrays):
    """One entry a row, in any order.

    Attributes:
        length: The row's m.
        value: The surviving fraction, or any other quantity that follows A p^m + B.
        sequence: The row's draw. Where `nested`, rows that share it are correlated across lengths.
        bounded: Whether the values are probabilities, and so lie in [0, 1].
        shots: If the value is a fraction of counted shots, how many.
        stderr: If the value is a mean with a stated standard error, that error.
        order: When the row was taken, on any scale.
    """

    length: Ints
    value: Floats
    sequence: Ints
    nested: bool = False
    bounded: bool = True
    shots: Ints | None = None
    stderr: Floats | None = None
    order: Floats | None = None
