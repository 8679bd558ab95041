"""The libraries that a plain install leaves out."""

from importlib.util import find_spec

INSTALL = "pip install numba faiss-cpu pypdfium2 pillow-heif regex rapidfuzz"


class MissingLibraryError(ModuleNotFoundError):
    def _render_traceback_(self) -> list[str]:
        """All that a notebook shows of it."""
        return [str(self)]


def require(*modules: str) -> None:
    for name in modules:
        if find_spec(name) is None:
            line = f"{name} is not installed. Add the libraries of potnet's `extras` with: {INSTALL}"
            raise MissingLibraryError(line, name=name)
