"""A widget that takes large files from the browser. Each announces its size and name, and then comes in pieces."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

MOST_BYTES = 200 * 2**20


def script(*names: str) -> str:
    return "".join((Path(__file__).parent / name).read_text(encoding="utf-8") for name in names)


class Receiver(anywidget.AnyWidget):
    most_bytes = traitlets.Int(MOST_BYTES).tag(sync=True)
    arriving: tuple[str, int, bytearray] | None = None

    def receive(self, message: dict[str, Any], pieces: list[memoryview]) -> tuple[str, bytes] | None:
        """The file's name and content, once it is whole."""
        if "size" in message:
            self.arriving = None
            if not 0 < message["size"] <= MOST_BYTES:
                raise ValueError(
                    f"{message['name']} is empty, is no file, or is over the limit of {MOST_BYTES // 2**20} MiB"
                )
            self.arriving = message["name"], message["size"], bytearray()
        elif self.arriving:
            name, size, content = self.arriving
            content.extend(pieces[0])
            if len(content) >= size:
                self.arriving = None
                return name, bytes(content)
        return None
