"""The kinds of file that a plot can be, known without importing Matplotlib."""

from pathlib import Path

from rbkit._core.errors import InputError


def plot_format(path: Path) -> str:
    """The format that the file's ending names."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot is saved as PNG, SVG or PDF. End its name in .png, .svg or .pdf.")
    return ending
