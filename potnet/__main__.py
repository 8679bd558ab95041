"""Print the paper's Tables 4-7 beside ours, copy the workbook out, or read handwriting from photos."""

import argparse
import gc
import io
import os
import shlex
import sys
from pathlib import Path

from . import __version__
from .copying import copy_notebooks

INTERRUPTED = 130  # the exit status that shells expect after Ctrl+C
READ = """Print the text of each page, with ? for an unknown symbol. Without --teach or --model, it reads digits and the
signs of sums. The number of symbols in doubt, warnings and progress go to standard error."""
NOTES = """\
Table 4: 30 references, d2 = 4 cm. Table 5: the same at 2 cm. Ten of the 30 were recovered
by a search that fits Table 4 alone, so Table 5 is a prediction (notebook 07).
Tables 6 and 7: 50 and 70 references. The text does not name the 40 added ones, so ours are
not the author's: they are chosen greedily on the training set (notebook 06)."""
AT_RANDOM = "With the added references picked at random, as the paper describes: mean ± s.d. over {:,} draws"
RULES = """\
One tournament: the best of all references answers. This is the paper's network.
By batches: an image counts if the best of the 30, or of either added 20, has its digit.

Tables 6 and 7: Not reproduced. We make two observations (notebook 07).
1. Of their 20 counts, {} are exactly the printed percentage of the digit's images, less the
   fraction. We infer that they come from the percentages. We do not know why.
2. Counting by batches is one thing that fits those percentages. We found that rule after
   seeing the tables, and do not know what the author's program did."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="potnet", description=__doc__)
    parser.add_argument("--version", action="version", version=f"potnet {__version__}")
    parser.add_argument("--notebooks", type=Path, metavar="DIR", help="copy the workbook here; existing files are kept")
    about = "read handwriting from photos, scans and PDFs"
    read = parser.add_subparsers(dest="command", metavar="COMMAND").add_parser("read", help=about, description=READ)
    read.add_argument("paths", nargs="+", type=Path, metavar="FILE", help="a photo, a scan, a PDF, or a folder of them")
    read.add_argument("--teach", type=Path, metavar="SHEET", help="learn your symbols from a sheet and its .txt file")
    read.add_argument("--model", type=Path, metavar="FILE", help="read by a saved model, to which --teach adds")
    read.add_argument("--output", type=Path, metavar="DIR", help="write the text, tables and drawn pages here")
    return parser


def main() -> None:
    parser = _parser()
    words = sys.argv[1:]
    if words and words[0] != "read" and os.path.exists(words[0]):
        parser.error(f"to read a file, use: potnet read {shlex.join(words)}")
    given = parser.parse_args()
    if given.command and given.notebooks:
        parser.error("--notebooks does not apply to read")
    if given.command:
        _read(given)
    elif given.notebooks:
        try:
            copy_notebooks(given.notebooks)
        except OSError as error:
            parser.error(f"cannot copy the workbook to {given.notebooks}: {error.strerror}")
    else:
        _print_tables()


def _print_tables() -> None:
    from . import paper

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ±
    print("Correct answers on the 10,000 MNIST test images", paper.tables().to_string(), NOTES, sep="\n\n")
    print("\n" + AT_RANDOM.format(paper.DRAWS), paper.random_totals().to_string(), sep="\n\n")
    printed = [paper.printed_table(table).drop("all") for table in (6, 7)]
    from_percentages = sum((rows.percent * rows.images // 100 == rows.correct).sum() for rows in printed)
    print("\n" + RULES.format(from_percentages))


def _read(given: argparse.Namespace) -> None:
    try:
        gc.disable()  # the imports make many objects and no garbage, so collecting only slows them
        from .extras.pages.command import read

        gc.freeze()
        gc.enable()
        status = read(given.paths, given.teach, given.model, given.output and given.output.expanduser())
        gc.freeze()  # nor need Python sweep up before it exits
        sys.exit(status)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
