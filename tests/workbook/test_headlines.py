"""The README's figures are those that the notebooks measure, whose stored outputs nbval confirms."""

import re

import nbformat

from tests.support.running import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def outputs(number):
    (path,) = ROOT.glob(f"notebooks/{number}_*.ipynb")
    return [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])]


def cell(number, row, column):
    """From the first table of a notebook that has this row and this column."""
    for output in outputs(number):
        lines = re.findall(r"<tr>(.*?)</tr>", output.get("data", {}).get("text/html", "").replace("&#x27;", "'"))
        header, *rows = [re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", line) for line in lines] or [[]]
        for cells in rows:
            if cells[0] == row and column in header:
                return cells[header.index(column)]
    raise LookupError((number, row, column))


def printed(number, pattern):
    return re.search(pattern, "".join(output.get("text", "") for output in outputs(number)))[1]


def passages():
    """The README's words around each figure, with the figure filled in from its source."""
    images, thirty = cell("06", "all", "images"), printed("06", r"Network\((\d+) references")
    yield f"the {int(images):,} test images"
    cells, lines = cell("03", "d2 = 2 cm, whole volts", "Table 3"), printed("04", r"(\d+) of 18")
    yield f"| {cells} weights each; {lines} lines | All equal |"
    for table, words, picks in (
        (4, f"{thirty} references", "same 30"),
        (5, "half the distance", "same 30"),
        (6, "50 references", "random picks"),
        (7, "70 references", "random picks"),
    ):
        theirs, ours = (cell("06", "all", f"Table {table} {column}") for column in ("paper", picks))
        yield f"{words} | {theirs} | {ours} |"
    yield f"over {printed('07', r'of ([0-9,]+) draws')} random draws"
    yield f"with {cell('06', '2, greedy', 'correct')} and {cell('06', '4, greedy', 'correct')}."
    ours, on_grey = (cell("08", row, "the paper's 30") for row in ("the paper's network", "1-NN, pixels"))
    yield f"its accuracy is {ours}%"
    yield f"does better, with {on_grey}%"
    yield f"{cell('16', '1-NN, charges', 'our lead').removeprefix('+')} points ahead"
    yield f"interval {cell('16', '1-NN, charges', '95% interval')}"
    for kind in ("field", "blur"):
        yield cell("00", "the paper's network", kind) + f"% with the {kind}"


def test_the_readmes_figures_are_the_measured_ones():
    assert [passage for passage in passages() if passage not in README] == []
