"""A folder that holds the finished parts of a sweep, so that an interrupted one resumes."""

import json
from pathlib import Path
from typing import Any

from rbkit._core.errors import InputError
from rbkit._core.files import PathLike, check_format, read_text, write_text

FORMAT = 1
_LARGEST_FILE = 10**9


class Checkpoint:
    """`sweep.json` says which sweep this is, and each other file holds the rows of one part."""

    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)
        self._about = self._folder / "sweep.json"
        self._unsaved: dict[str, Any] | None = None
        if self._folder.is_file():
            raise InputError(f"{folder} is a file. The checkpoint is a folder: choose another name.")
        self._known = self._read(self._about, "sweep") if self._about.exists() else None
        if self._known is None and any(self._folder.glob("[!.]*")):
            raise InputError(f"{folder} holds other files. Give the checkpoint a new or empty folder.")

    @property
    def seed(self) -> Any:
        """The seed of the sweep that was begun here, if any."""
        return None if self._known is None else self._known.get("seed")

    def claim(self, settings: dict[str, Any]) -> None:
        """Begin this sweep here, or check that it is the one that was begun."""
        settings = json.loads(json.dumps(settings))
        if self._known is None:
            self._unsaved = settings
        elif differing := [name for name, value in settings.items() if self._known.get(name) != value]:
            raise InputError(
                f"{self._folder} holds parts of a sweep that differs in: {', '.join(differing)}. "
                "Repeat the same sweep to resume it, or else delete that folder or save elsewhere."
            )

    def load(self, part: str) -> Any:
        """The part's rows, or None if it has not finished."""
        path = self._folder / f"{part}.json"
        return self._read(path, "rows") if path.exists() else None

    def save(self, part: str, rows: Any) -> None:
        """The folder is made with the first part, so a sweep that is refused leaves nothing."""
        if self._unsaved is not None:
            write_text(self._about, json.dumps({"format": FORMAT, "sweep": self._unsaved}))
            self._unsaved = None
        write_text(
            self._folder / f"{part}.json", json.dumps({"format": FORMAT, "rows": rows}), overwrite=True
        )

    def remove(self) -> None:
        """Delete the sweep's own files, and the folder if that empties it."""
        for path in (*self._folder.glob("point*-repeats*.json"), *self._folder.glob(".rbkit-*"), self._about):
            path.unlink()
        if not any(self._folder.iterdir()):
            self._folder.rmdir()

    def _read(self, path: Path, key: str) -> Any:
        try:
            document = json.loads(read_text(path, _LARGEST_FILE))
        except (json.JSONDecodeError, RecursionError):
            document = None
        if isinstance(document, dict):
            check_format(document.get("format"), FORMAT, path)
            if isinstance(document.get(key), list if key == "rows" else dict):
                return document[key]
        fix = (
            "Delete it, and that part will run again" if key == "rows" else "Choose another checkpoint folder"
        )
        raise InputError(f"{path} is truncated or damaged. {fix}.")
