"""Line a sheet's text up with its ink, so that each symbol gets its name. Here only the gaps guide us."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from potnet.extras.ink import grouping

from ..layout.rows import Rows
from ..segmentation import regrouping
from ..sheets import letters_of, nearest_splitting, splittings

MOST_REPAIRS = 0.25  # of a row's symbols, or 1
ANY_REPAIR = 0.4  # what it counts against a row and a line that their counts differ at all
LESS_LIKELY = 0.2  # and that they fit only if the line is split in a less likely way
ONE_SYMBOL = 1.7  # ink that is wider than this many times its height may be several symbols,
ONE_LETTER = 0.45  # if it also has this much width for each letter of its name
WHOLE_LINE = 10  # letters: a name this long may be a line of symbols that was typed without spaces
OPERATORS = set("+-−x×*/÷=")
CLEARLY = 0.6  # a repair must cost less than this share of the next one, which is left undone
WIDE = 1.3  # two symbols that touch are this many times as wide as the widest single one
MIDDLE = 0.2  # and meet within this share of their width from their middle
NECK = 1.3  # in pen widths: the most ink in a column where they meet


@dataclass(frozen=True, eq=False)
class Row:
    """The symbols of one row."""

    page: Rows  # with any cuts that this row needed
    index: int  # among the rows of `page`
    groups: list[np.ndarray]  # from the left
    names: list[Any] = field(default_factory=list)  # one for each group, once the row is aligned
    note: str = ""  # what had to be repaired

    def each(self) -> list["Row"]:
        return [replace(self, groups=[group]) for group in self.groups]

    def images(self, side: int) -> list[np.ndarray]:
        return [self.page.regions.image(group, side) for group in self.groups]

    def boxes(self) -> list[tuple[int, int, int, int]]:
        return [self.page.regions.box(group) for group in self.groups]

    def places(self) -> np.ndarray:
        return self.page.places(self.index, self.groups)


def rows_by_gaps(page: Rows) -> list[Row]:
    """Without the rows that hold only specks."""
    grouped = grouping.group_by_gaps(page.members, page.regions.slots)
    return [Row(page, index, groups) for index, groups in enumerate(grouped) if groups]


def forms_of(row: Row) -> list[Row]:
    """The row as it is, and then without its marks at the frame, at either end or both. They may be scraps."""
    page = row.page
    members = page.members[row.index]
    at_frame = np.intersect1d(members, page.layout.edges.kept)
    is_left = page.layout.marks.low[at_frame, 1] < page.layout.marks.parts.shape[1] / 2
    forms = [row]
    for scraps in dict.fromkeys(filter(None, map(tuple, (at_frame[is_left], at_frame[~is_left], at_frame)))):
        if len(rest := np.setdiff1d(members, scraps)):
            without = replace(page, members=[*page.members[: row.index], rest, *page.members[row.index + 1 :]])
            forms += [form for form in rows_by_gaps(without) if form.index == row.index]
    return forms


def align(row: Row, line: Any) -> Row:
    """The row with a name for each symbol. A ValueError shows both the row and the line if they do not fit."""
    found = len(row.groups)
    stacks = len(_as_stacks(row).groups)
    for names in sorted(splittings(line), key=lambda names: min(abs(len(names) - found), abs(len(names) - stacks))):
        aligned = _with_count(row, len(names))
        if aligned and not (isinstance(line, str) and _spells_out(aligned, names)):
            return replace(aligned, names=names)
    names = nearest_splitting(line, found)
    if len(names) == found:
        raise ValueError(f"some of its names {names} seem to be written out, and we could not part their letters")
    raise ValueError(
        f"its row has {found} symbols but {len(names)} labels. We split its text as {names}, "
        f"and found symbols that start at x = {[left for left, *_ in row.boxes()]}. Check the text for a slip"
    )


class Aligner:
    """Knows no symbol. `proofreading.py` has one that does."""

    def cost(self, row: Row, line: Any) -> float:
        """From 0, if the row has as many symbols as the line has names, to 1."""
        found = len(row.groups)
        costs = []
        for rank, names in enumerate(splittings(line)):
            difference = abs(len(names) - found)
            costs.append(ANY_REPAIR + difference / found if difference else LESS_LIKELY * (rank > 0))
        return min(*costs, 1)

    def align(self, row: Row, line: Any) -> Row:
        return align(row, line)


def _with_count(row: Row, count: int) -> Row | None:
    found = len(row.groups)
    if count == found:
        return row
    is_near = abs(count - found) <= max(1, MOST_REPAIRS * found) or count == len(_as_stacks(row).groups)
    if is_near and (repaired := _repaired(row, count)):
        return replace(repaired, note=f"its gaps suggest {found} symbols, and we parted it into its text's {count}")
    return None


def _spells_out(row: Row, names: list[str]) -> bool:
    """Whether some name is several symbols' worth: by its ink, or since it is a number in a sum, or a whole line."""
    longer = [name for name in names if len(letters_of(name)) > 1]
    is_a_sum = any(name in OPERATORS for name in names) and any(name.isdecimal() for name in longer)
    return is_a_sum or any(map(_is_no_word, longer)) or any(map(is_written_out, row.each(), names))


def _is_no_word(name: str) -> bool:
    """A long name that is mostly digits and signs, or whose letters come in order, as in an alphabet."""
    letters = letters_of(name)
    is_mostly_letters = 2 * sum(letter[0].isalpha() for letter in letters) > len(letters)
    return len(letters) >= WHOLE_LINE and (not is_mostly_letters or letters == sorted(letters))


def is_written_out(symbol: Row, name: str) -> bool:
    """Whether the ink could be the letters of its name, side by side, and so is not shown to be one symbol."""
    letters = len(letters_of(name))
    slots = symbol.page.regions.slots
    ((height, width),) = slots.around(symbol.groups).sides
    parts = slots.around(grouping.stacks(symbol.groups[0], slots))
    has_room = width > np.clip(ONE_LETTER * letters, ONE_SYMBOL, 2 * ONE_SYMBOL) * max(height, grouping.LARGE)
    has_its_digits = name.isdecimal() and np.sum(parts.sides[:, 0] > grouping.TALL) >= letters
    return letters > 1 and bool(has_its_digits or (has_room and width > ONE_SYMBOL))


def _as_stacks(row: Row) -> Row:
    return replace(row, groups=grouping.stacks(row.page.members[row.index], row.page.regions.slots))


def _repaired(row: Row, count: int) -> Row | None:
    """The row as just `count` symbols, if one way to get them is clearly the best."""
    row = _as_stacks(row)
    return _with_fewer(row, count) if len(row.groups) >= count else _with_more(row, count)


def _with_fewer(row: Row, count: int) -> Row | None:
    """Drop the smallest speck or close the narrowest gap, whichever costs less, until `count` groups are left."""
    groups = list(row.groups)
    dearest_repair = 0.0
    while True:
        boxes = row.page.regions.slots.around(groups)
        gaps = boxes.gaps()
        usual_gap = max(np.percentile(gaps, grouping.USUAL), grouping.CROWDED) if len(gaps) else 1
        to_drop = boxes.sides.max(axis=1) / (2 * grouping.SPECK)
        to_join = np.maximum(gaps, 0) / usual_gap
        cheapest = min(to_drop.min(), to_join.min(initial=np.inf))
        if len(groups) == count:
            return replace(row, groups=groups) if dearest_repair <= CLEARLY * min(cheapest, 1) else None
        dearest_repair = max(dearest_repair, cheapest)
        if to_drop.min() == cheapest:
            del groups[to_drop.argmin()]
        else:
            pair = slice(to_join.argmin(), to_join.argmin() + 2)
            groups[pair] = [np.concatenate(groups[pair])]


def _with_more(row: Row, count: int) -> Row | None:
    """Cut the widest groups in two, if they are clearly wider than all the others."""
    lacking = count - len(row.groups)
    widths = row.page.regions.slots.around(row.groups).sides[:, 1]
    by_width = np.argsort(-widths)
    if lacking >= len(widths) or widths[by_width[lacking - 1]] < WIDE * widths[by_width[lacking]]:
        return None
    columns = {index: _meeting_column(row.page, row.groups[index]) for index in by_width[:lacking]}
    cuts = [(mark, column) for index, column in columns.items() for mark in row.groups[index]]
    page, parents = regrouping.cut(row.page, cuts)

    groups = []
    for index, group in enumerate(row.groups):
        pieces = np.flatnonzero(np.isin(parents, group))
        is_right = page.regions.shapes.low[pieces, 1] > columns.get(index, np.inf)
        groups += [side for side in (pieces[~is_right], pieces[is_right]) if len(side)]
    return Row(page, row.index, groups) if len(groups) == count else None


def _meeting_column(page: Rows, group: np.ndarray) -> int:
    """At a neck that is one stroke thick; or else in the middle, since round symbols meet where the ink is tallest."""
    marks = page.regions.shapes
    window = marks.window(group)
    ink = marks.mask(group, window).sum(axis=0)
    off_centre = np.abs(np.linspace(-0.5, 0.5, len(ink)))
    is_neck = (ink <= NECK * page.regions.writing.width) & (off_centre < MIDDLE)
    return window[1].start + int(np.argmin(off_centre - is_neck))
