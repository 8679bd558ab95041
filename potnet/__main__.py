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
from .output import unless_closed

INTERRUPTED = 130  # the exit status that shells expect after Ctrl+C
READ = """Print the text of each page, with ? for an unknown symbol. Without --teach or --model, it reads digits and the
signs of sums. The number of symbols in doubt, warnings and progress go to standard error."""
NOTES = """\
same 30: the 20 references that the text lists, and ten that we found by fitting Table 4 alone.
Table 4 is at d2 = 4 cm and Table 5 at 2 cm. Table 4 is reproduced, and Table 5 is a prediction."""
ADDITIONS = """\
random picks: the added references are drawn at random; mean ± s.d. over {draws:,} draws.
greedy picks: they are chosen with 20,000 labelled training images, which the paper did not do.

Tables 6 and 7 are not reproduced. Their added references, picked "intuitively and randomly",
are only in figures that we lack, and random picks fall short. Of their 20 counts, {whole} equal a
whole percentage of the digit's images, so they seem to be good only to a percent.
Notebook 07 has the evidence on both sides."""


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
            with unless_closed(sys.stdout):
                copy_notebooks(given.notebooks)
        except OSError as error:
            parser.error(f"cannot copy the workbook to {given.notebooks}: {error.strerror}")
    else:
        with unless_closed(sys.stdout):
            _print_tables()


def _print_tables() -> None:
    from . import paper
    from .scores import mean_and_spread

    tables = paper.tables()
    thirty = tables[["Table 4", "Table 5"]].rename(columns={"ours": "same 30"})
    added = tables[["Table 6", "Table 7"]].rename(columns={"ours": "greedy picks"})
    whole = 0
    for table, by_rule in paper.counts_with(paper.random_additions()).items():
        random = by_rule[paper.ONE_TOURNAMENT].apply(mean_and_spread, digits=0)
        before_greedy = list(added).index((f"Table {table}", "greedy picks"))
        added.insert(before_greedy, (f"Table {table}", "random picks"), random)
        printed = paper.printed_table(table).drop("all")
        whole += (printed.percent * printed.images // 100 == printed.correct).sum()

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ±
    print("Correct answers on the 10,000 MNIST test images", thirty.to_string(), NOTES, sep="\n\n", end="\n\n")
    print(added.to_string(), ADDITIONS.format(draws=paper.DRAWS, whole=whole), sep="\n\n")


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
    except ModuleNotFoundError as error:
        sys.exit(f"potnet: {error}")


if __name__ == "__main__":
    main()
