"""What the outcomes are: counts, failures, probabilities, percentages or a signal."""

import numpy as np

from rbkit._core.arrays import Floats
from rbkit._core.errors import InputError
from rbkit._interop.reading.request import Request
from rbkit._interop.reading.stacking import Stack
from rbkit._interop.reading.table import counted

_CHOICES = "--values survived (with --shots), failures, probability, percent or signal"
_OVERSHOOT = 0.15  # Correcting for readout error moves a probability a little past 0 or 1.


def measured_columns(stack: Stack, request: Request) -> dict[str, Floats]:
    """The entries' outcome, shots, stderr and leakage, under the names of `Data.from_arrays`."""
    numbers, notes = stack.numbers, stack.table.notes
    value, shots = numbers["value"], _shots(stack, request)
    unit = _unit(stack, value, shots)
    failing = stack.layout.meaning in ("failures", "excited")
    columns = {} if shots is None else {"shots": shots}
    if unit == "counts":
        if shots is None:
            raise InputError(
                f"{stack.table.name} has counts but does not say of how many shots. Give --shots, or name the column "
                "with --column shots=TITLE. If they are not counts, give --values percent or --values signal."
            )
        if failing and (value > shots).any():
            raise stack.error(
                int((value > shots).argmax()), "value", "there are more failures than shots. Correct it."
            )
        columns["survived"] = shots - value if failing else value
        notes.append(f"The outcomes are counts of shots that {'failed' if failing else 'survived'}.")
        if {"stderr", "std"} & numbers.keys():
            notes.append("The stated error bars are not used, since counts carry their own.")
        return columns | _leaked(stack, shots, counts=True)

    scale = 100 if unit == "percent" else 1
    value = value / scale
    stderr = _stderr(stack, request, scale)
    if unit == "signal":
        notes.append("The outcomes are a signal in arbitrary units.")
        return columns | stderr | {"signal": value} | _leaked(stack, shots, counts=False)
    notes.append(
        f"The outcomes are {'percentages' if scale > 1 else 'probabilities'} of {'failure' if failing else 'survival'}."
    )
    outside = np.abs(value - 0.5) > 0.5 + 1e-9
    if (far := np.abs(value - 0.5) > 0.5 + _OVERSHOOT).any():
        entry = int(far.argmax())
        problem = f"{value[entry] * scale:g} is not between 0 and {scale}. Correct it, or give {_CHOICES}."
        raise stack.error(entry, "value", problem)
    value = 1 - value if failing else value
    if outside.any():
        notes.append(
            f"{counted(int(outside.sum()), 'value')} outside 0 to {scale} ({stack.table.places(stack.row[outside])}), "
            "as readout correction can give, so all are fitted as a signal."
        )
        return columns | stderr | {"signal": value} | _leaked(stack, shots, counts=False)
    plain = not stderr and not {"leaked", "unleaked"} & numbers.keys() and stack.layout.meaning != "mean"
    if shots is not None and plain and np.abs(value * shots - np.round(value * shots)).max() < 1e-6:
        return columns | {"survived": np.round(value * shots)}
    return columns | stderr | {"probability": value} | _leaked(stack, shots, counts=False)


def _shots(stack: Stack, request: Request) -> Floats | None:
    numbers = stack.numbers
    shots = numbers.get("shots")
    if request.shots is not None:
        if shots is not None and (wrong := shots != request.shots).any():
            problem = f"the file has {shots[wrong][0]:g} shots, but --shots says {request.shots}. Leave the option out."
            raise stack.error(int(wrong.argmax()), "shots", problem)
        shots = np.full(len(stack), float(request.shots))
    if "failures" not in numbers or (numbers["value"] % 1 != 0).any():
        return shots
    total = numbers["value"] + numbers["failures"]
    if "leaked" in numbers:
        return shots  # The failures may or may not include the leaked shots.
    if shots is not None and (wrong := total != shots).any():
        raise stack.error(
            int(wrong.argmax()),
            "failures",
            f"successes and failures add up to {total[wrong][0]:g}, not to the {shots[wrong][0]:g} shots. Correct the "
            "row, or leave one of the columns out with --column ignore=TITLE.",
        )
    return total


def _unit(stack: Stack, value: Floats, shots: Floats | None) -> str:
    """One of "counts", "probability", "percent" and "signal"."""
    meaning = stack.layout.meaning
    if meaning in ("signal", "purity", "polarization"):
        return "signal"
    if meaning == "percent" or stack.in_percent("value"):
        return "percent"
    if stack.layout.stated and meaning != "failures":
        return "counts" if meaning == "survived" else "probability"
    # The bulk of the values decides, so that one mistyped value is an error and changes no unit.
    whole = np.mean(value % 1 == 0) > 0.9
    small = np.mean(np.abs(value - 0.5) <= 0.5 + _OVERSHOOT) > 0.5
    counting = meaning in ("survived", "failures")
    if small and not (
        (value % 1 == 0).all() and (counting or value.max() > 1 or (shots is not None and (shots == 1).all()))
    ):
        return "probability"
    if counting:
        return "counts"
    could_be_percent = value.min() >= 0 and value.max() <= 100 * (1 + (0 if whole else _OVERSHOOT))
    if (
        whole
        and shots is not None
        and (not could_be_percent or shots.max() <= 100 or value.max() > shots.max() / 2)
    ):
        return "counts"
    if could_be_percent and (
        meaning == "probability" or (meaning == "survival" and not whole and shots is None)
    ):
        stack.table.notes.append("Probabilities above 1 were taken to be percentages.")
        return "percent"
    if whole and not could_be_percent and value.min() >= 0 and meaning != "probability":
        return "counts"
    entry = int(np.abs(value - 0.5).argmax())
    raise stack.error(entry, "value", f"it is not clear what {value[entry]:g} measures. Give {_CHOICES}.")


def _stderr(stack: Stack, request: Request, scale: int) -> dict[str, Floats]:
    numbers, notes = stack.numbers, stack.table.notes
    role = next((role for role in ("stderr", "std") if role in numbers), None)
    if role is None:
        return {}
    spread = numbers[role] / (100 if stack.in_percent(role) else scale)
    if role == "stderr":
        return {"stderr": spread}
    sequences = numbers.get("sequences")
    if request.sequences is not None:
        if sequences is not None and (wrong := sequences != request.sequences).any():
            raise stack.error(
                int(wrong.argmax()), "sequences", "it differs from --sequences. Leave the option out."
            )
        sequences = np.full(len(stack), float(request.sequences))
    if sequences is None:
        notes.append(
            "The standard deviations are not used: give --sequences, the number of sequences in each mean, to turn "
            "them into standard errors, or --column stderr=TITLE if they are that already."
        )
        return {}
    if (sequences < 1).any():
        raise stack.error(int((sequences < 1).argmax()), "sequences", "a mean needs at least one sequence.")
    notes.append("Each standard error is the standard deviation over the root of the number of sequences.")
    return {"stderr": spread / np.sqrt(sequences)}


def _leaked(stack: Stack, shots: Floats | None, counts: bool) -> dict[str, Floats]:
    """Leaked shots beside counts, and their probability beside anything else."""
    role = next((role for role in ("leaked", "unleaked") if role in stack.numbers), None)
    if role is None:
        return {}
    values = stack.numbers[role]
    if stack.in_percent(role):
        values = values / 100
    elif counts or (shots is not None and (values % 1 == 0).all() and stack.layout.meaning != "percent"):
        assert shots is not None
        leaked = values if role == "leaked" else shots - values
        return {"leaked": leaked if counts else leaked / shots}
    elif stack.layout.meaning == "percent" or stack.in_percent("value"):
        raise stack.error(0, role, "the outcomes are percentages; put % in this title if these are too.")
    fraction = values if role == "leaked" else 1 - values
    return {"leaked": np.round(fraction * shots, 6) if counts and shots is not None else fraction}
