"""The desk's folder: every step that was taken, and the files that those refer to. The manual describes the steps."""

import hashlib
import json
from pathlib import Path
from typing import Any

from potnet.output import replacing

VERSION = 1
KEY_LENGTH = 20  # hexadecimal digits of a file's SHA-256
Step = dict[str, Any]
NumberedSteps = list[tuple[int, Step]]  # each with its place in the journal


class Journal:
    def __init__(self, folder: Path, start: str | None = None) -> None:
        self.start = start  # the model that a new journal starts from. One that exists keeps its own, or has none
        self.folder = folder
        self.path = folder / "steps.json"

    def read(self) -> list[Step]:
        """From the disk each time, so that two open notebooks lose none of each other's steps."""
        try:
            saved: Any = json.loads(self.path.read_bytes()) if self.path.exists() else self._content([])
            if saved["version"] > VERSION:
                raise ValueError(f"it has version {saved['version']}, newer than our {VERSION}: upgrade potnet")
            self.start = saved.get("start")
            return [{"do": step["do"]} | step for step in saved["steps"]]
        except (ValueError, TypeError, KeyError) as error:
            raise ValueError(f"{self.path} cannot be read, and is left as it is: {error}") from None

    def write(self, steps: list[Step]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with replacing(self.path) as stream:
            stream.write(json.dumps(self._content(steps)).replace('{"do"', '\n{"do"').encode())

    def keep(self, content: bytes) -> str:
        """Store a file under its `key`, and never under a name that came with it."""
        if not (path := self.file(key(content))).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as stream:
                stream.write(content)
        return path.name

    def file(self, key: str) -> Path:
        return self.folder / "files" / Path(key).name

    def _content(self, steps: list[Step]) -> dict[str, Any]:
        return {"version": VERSION, "start": self.start, "steps": steps}


def key(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:KEY_LENGTH]
