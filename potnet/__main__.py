"""Print the paper's Tables 4-7 beside ours, or copy the workbook out."""

import argparse
import os
import shutil
from pathlib import Path

from . import paper

NOTES = """\
Table 4: 30 references, d2 = 4 cm. Table 5: the same at 2 cm. Ten of the 30 were recovered
by a search that fits these two tables (notebook 07).
Tables 6 and 7: 50 and 70 references. The text does not name the 40 added ones, so ours are
not the author's: they are chosen greedily on the training set (notebook 06)."""


def copy_notebooks(target: Path) -> None:
    package = Path(__file__).parent
    source = package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    target.mkdir(parents=True, exist_ok=True)
    for file in [*sorted(source.glob("*.ipynb")), source / "README.md"]:
        if os.path.lexists(target / file.name):
            print(f"kept  {target / file.name}: it already exists")
        else:
            print(f"wrote {shutil.copyfile(file, target / file.name)}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m potnet", description=__doc__)
    parser.add_argument("--notebooks", type=Path, metavar="DIR", help="copy the workbook here; existing files are kept")
    target = parser.parse_args().notebooks
    if target is None:
        print("Correct answers on the 10,000 MNIST test images", paper.tables().to_string(), NOTES, sep="\n\n")
        return
    try:
        copy_notebooks(target)
    except OSError as error:
        parser.error(f"cannot copy the workbook to {target}: {error.strerror}")


if __name__ == "__main__":
    main()
