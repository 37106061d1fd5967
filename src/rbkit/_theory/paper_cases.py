"""The paper's numerical cases, as its text describes them, with the figures of its Table I."""

from typing import NamedTuple


class Case(NamedTuple):
    """A noise model, and the p, r and q - p^2 that the paper prints for it."""

    name: str
    noise: str
    printed: tuple[float, float, float]


_ROTATION = "over-rotation:delta=0.1"
_CASE_B = (0.943, 2.85e-2, -6.83e-3)

WHY_TABLE_DIFFERS = (
    "Table I does not follow from the paper's text, and nothing here is tuned to it. Eigenvalue phases of "
    "+-0.1 are a rotation by 0.2, so case A has p = (1 + 2 cos 0.2)/3 = 0.98671, not 0.980. The table's p "
    "rises when depolarizing noise is added to case A, which cannot happen. Case B's printed range gives p "
    "= 0.53 on average over its draws, and the likely intended one 0.986; the table has 0.943. q - p^2 also "
    "depends on a sign that the paper leaves open for half turns."
)


def paper_cases(seed: int) -> tuple[Case, ...]:
    """The four cases, B with both ranges of delta. The seed draws each gate's random parameters."""
    return (
        Case("Unitary A", _ROTATION, (0.980, 1.05e-2, -2.73e-4)),
        Case("Unitary B, 0.075 to 1.125", f"over-rotation:delta=0.6,spread=0.525,seed={seed}", _CASE_B),
        Case("Unitary B, 0.075 to 0.125", f"{_ROTATION},spread=0.025,seed={seed}", _CASE_B),
        Case(
            "Unitary and depolarizing",
            f"{_ROTATION}; depolarizing:p=0.9875,spread=0.01,seed={seed}",
            (0.982, 8.75e-3, -2.77e-8),
        ),
        Case(
            "Unitary and T1",
            f"{_ROTATION}; damping:probability=0.0125,spread=0.01,seed={seed}",
            (0.988, 5.85e-3, -2.80e-8),
        ),
    )
