"""Write a transcript into a folder: its text, its table, its cells, and each page with its boxes drawn on.

The command, notebook 11 and the desk all take their files from here.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pandas as pd
import regex
from PIL import Image, ImageDraw, ImageFont

from potnet.extras.ink.decoding import decode_page, shrunk
from potnet.keeping import Writer, put
from potnet.loading.folders import is_image
from potnet.output import replacing, write_cells, write_csv, write_text

from ..sheets import DRAWN
from .answers import tags
from .transcript import BOX, Document, PageInfo, Transcript

TEXT_FILE = "transcript.txt"
TABLE_FILE = "predictions.csv"
CELLS_FILE = ".cells.csv"  # ends the name of a page's table
DOUBTS_FILE = ".doubts.csv"  # and of the doubts about it
PICTURE_SIDE = 1500  # pixels of that picture, about
SURE_COLOUR = (0, 114, 178)  # Okabe and Ito's blue
DOUBT = (213, 94, 0)  # and their vermilion
LETTERING = 0.4  # of a symbol's usual height
SMALLEST_LETTERING = 11  # pixels
LONGEST_STEM = 150  # bytes, so that a file system takes the name


def export(document: Document, folder: Path, inputs: list[Path]) -> Iterator[str]:
    """All that `potnet read` writes. Gives what the reader should be told."""
    transcript = document.transcript()
    files = result_files(transcript.text, transcript.table) | cell_files(transcript, list(document.pages))
    for name, stem in _stems(list(document.pages)).items():
        symbols = transcript.table[transcript.table.sheet == name]
        files[stem + DRAWN] = partial(_write_boxes, document.pages[name], symbols)
    yield from filter(None, [put_results(folder, files, inputs)])
    earlier = [path.name for path in folder.iterdir() if path.name.endswith((DRAWN, CELLS_FILE, DOUBTS_FILE))]
    if stale := sorted(name for name in earlier if name not in files):
        yield f"warning: these files in {folder} are not from this run, and were left alone: {', '.join(stale)}"


def result_files(text: str, table: pd.DataFrame) -> dict[str, Writer]:
    return {TEXT_FILE: partial(write_text, text), TABLE_FILE: partial(write_csv, table)}


def cell_files(transcript: Transcript, pages: list[str]) -> dict[str, Writer]:
    stems = _stems(pages)
    files: dict[str, Writer] = {}
    for name, cells in transcript.cells.items():
        files[stems[name] + CELLS_FILE] = partial(write_cells, cells)
        files[stems[name] + DOUBTS_FILE] = partial(write_cells, transcript.cell_doubts[name].astype(str))
    return files


def put_results(folder: Path, files: dict[str, Writer], inputs: Sequence[str | Path]) -> str:
    """As `put`. A text must not lie beside an image of its name, since it would pass for what that sheet says."""
    for name in (name for name in files if name.endswith(".txt") and folder.is_dir()):
        for image in (path for path in folder.iterdir() if path.stem.casefold() == Path(name).stem.casefold()):
            if is_image(image):
                raise FileExistsError(
                    f"{folder / name} would be taken for the text of {image.name}. Give another folder"
                )
    return put(folder, files, inputs)


def _stems(names: list[str]) -> dict[str, str]:
    """A different plain file name for each page."""
    stems: dict[str, str] = {}
    for name in names:
        stem = regex.sub(r"[^\w.-]+", "-", name).encode()[-LONGEST_STEM:].decode(errors="ignore").strip(".-")
        while stem.casefold() in map(str.casefold, stems.values()):
            stem += "+"
        stems[name] = stem
    return stems


def _font() -> Path:
    """Matplotlib's, which has far more letters than Pillow's own. Importing Matplotlib would take a second."""
    return Path(str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf")))


def _write_boxes(page: PageInfo, symbols: pd.DataFrame, target: Path) -> None:
    """A doubt has a heavier box in another colour, and a ? after its answer."""
    levels, factor = shrunk(decode_page(page.path, PICTURE_SIDE, page.number), PICTURE_SIDE)
    picture = Image.fromarray(np.broadcast_to(levels, (*levels.shape[:2], 3)).astype(np.uint8))
    boxes = symbols[BOX].to_numpy(float) / factor
    usual_height = np.median(boxes[:, 3] - boxes[:, 1]) if len(boxes) else 0
    font = ImageFont.truetype(_font(), max(SMALLEST_LETTERING, LETTERING * usual_height))
    draw = ImageDraw.Draw(picture)
    for box, tag, doubt in zip(boxes.tolist(), tags(symbols), symbols.doubt, strict=True):
        colour = DOUBT if doubt else SURE_COLOUR
        draw.rectangle(box, outline=colour, width=3 if doubt else 1)
        draw.text(box[:2], tag, colour, font, "ld", stroke_width=2, stroke_fill="white")
    with replacing(target) as stream:
        picture.save(stream, "png", compress_level=1)
