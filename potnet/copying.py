"""Copy the workbook out of the package, with every page and picture that its links lead to."""

import os
import posixpath
import re
from functools import partial
from pathlib import Path

PACKAGE = Path(__file__).parent
RELATIVE_LINK = re.compile(r"(?<=\]\()[\w./-]+\.(?:ipynb|md|png|gif|jpg)(?=[)#])")
MANUALS = "manuals"  # the copy's folder for all that lies outside notebooks/


def copy_notebooks(target: Path) -> None:
    """Existing files are kept. Files go by their paths in a checkout, such as `notebooks/README.md`."""
    notebooks = sorted(f"notebooks/{path.name}" for path in _source("notebooks").glob("*.ipynb"))
    names = [*notebooks, "notebooks/README.md", "notebooks/homework.jpg"]

    def relinked(page: str, link: re.Match) -> str:
        linked = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[0]))
        if linked not in names:
            names.append(linked)
        return posixpath.relpath(_place(linked), posixpath.dirname(_place(page)) or ".")

    for name in names:  # it grows as links are found
        content = _source(name).read_bytes()
        if name.endswith((".ipynb", ".md")):
            content = RELATIVE_LINK.sub(partial(relinked, name), content.decode()).encode()
        copy = target / _place(name)
        if os.path.lexists(copy):
            print(f"kept  {copy}: it already exists")
        else:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            print(f"wrote {copy}")


def _source(name: str) -> Path:
    """A wheel carries these files inside the package, and a checkout beside it."""
    is_installed = (PACKAGE / "notebooks").is_dir()
    return PACKAGE / name.removeprefix("potnet/") if is_installed else PACKAGE.parent / name


def _place(name: str) -> str:
    return name.removeprefix("notebooks/") if name.startswith("notebooks/") else f"{MANUALS}/{name}"
