"""Each figure in the README is pinned to the stored output, or the measurement, that it comes from."""

import re

import nbformat
import pytest

from tests.support.running import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")
FIGURE = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?")
NO_FIGURES = re.compile(
    r"```.*?```|`.*?`|!?\[[^\]]*\]\(.*?\)|Tables? \d(?:(?:-| and )\d)?"
    r"|Figs. 9 and 10|notebook \d\d|Python 3.11|CC BY-SA 3.0",
    re.DOTALL,
)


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


def measured(page, pattern):
    return re.search(pattern, (ROOT / page / "README.md").read_text(encoding="utf-8"))[1]


def passages():
    """The README's words around each figure, with the figure filled in from its source."""
    images, thirty = cell("06", "all", "images"), printed("06", r"Network\((\d+) references")
    yield f"among MNIST's {int(images):,} test images"
    cells, lines = cell("03", "d2 = 2 cm, whole volts", "Table 3"), printed("04", r"(\d+) of 18")
    yield f"| {cells} weights each; {lines} lines | All equal |"
    four, five = (" | ".join(cell("06", "all", f"Table {n} {who}") for who in ("paper", "ours")) for n in (4, 5))
    yield f"| Table 4: {thirty} references | {four} |"
    yield f"at half the gap | {five} |"
    for table, added in (("Table 6", 20), ("Table 7", 40)):
        paper, one, batches = (cell("00", table, column) for column in ("paper", "one tournament", "by batches"))
        yield f"| {table}: {int(thirty) + added} references | {paper} | {one}; by batches {batches} |"
    yield f"over {printed('07', r'of ([0-9,]+) draws')} draws"
    yield f"All {printed('07', r'Table 6: ([0-9]+) on a mark')} counts of Table 6"
    yield f"so are {printed('07', r'Table 7: ([0-9]+) on a mark')} of Table 7"
    ours, rival = (cell("08", row, "the paper's 30") for row in ("the paper's network", "1-NN, pixels"))
    yield f"{ours}% of MNIST's test set against {rival}%"
    yield f"with {cell('06', '2, greedy', 'correct')} and {cell('06', '4, greedy', 'correct')}."
    yield "| | With the field | With a Gaussian blur | With neither |"
    for row, words in (
        ("the paper's network", "The paper's network"),
        ("the rigid recipe", "finds its edges"),
        ("elastic plates", "which also bend"),
    ):
        yield f"{words} | {' | '.join(cell('00', row, column) for column in ('field', 'blur', 'neither'))} |"
    yield measured("notebooks", r"laws, (.*? from twenty)")
    yield measured("notebooks", r"(stays .*? points ahead)")
    yield "read " + measured("tests/benchmarks", r"one random picture of each digit \| (.*?) \|") + "% of MNIST"
    yield measured("tests/benchmarks", r"500 draws \| (\S+ ± \S+)\. ") + "% from the same start"
    yield "though {} of {} draws".format(*measured("tests/benchmarks", r"In (\d+ of the \d+),").split(" of the "))
    for kind, words in (
        ("of plain numbers", "of the symbols\n  wrong in plain numbers"),
        ("of sums", "in sums"),
        ("ruled tables and forms", "in tables and forms"),
    ):
        yield measured("potnet/extras", rf"{kind} \| \d+ \| (\d+%)") + f" {words}"


def unpinned(readme):
    """The passages that the README lacks, and then its figures that no passage covers."""
    lacking = []
    for passage in passages():
        lacking += [] if passage in readme else [passage]
        readme = readme.replace(passage, " ")
    return lacking + FIGURE.findall(NO_FIGURES.sub(" ", readme))


def test_every_figure_in_the_readme_is_the_one_in_its_source():
    assert unpinned(README) == []


@pytest.mark.parametrize(
    ("pattern", "slip"),
    [
        (r"(paper's network \|)(.*?\|)(.*?\|)", r"\1\3\2"),  # the field's figure and the blur's change places
        ("With the field \\| With a Gaussian blur", "With a Gaussian blur | With the field"),
        ("5364 \\| 5364", "5364 | 5047"),
        ("## Citing", "It reads 5364.\n## Citing"),
    ],
)
def test_a_figure_is_caught_if_it_is_moved_altered_or_new(pattern, slip):
    assert unpinned(re.sub(pattern, slip, README, count=1)) != unpinned(README)
