"""Pictures for trying things without one's own: sheets of digits, and an invented script in a simulated hand."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageOps
from scipy.interpolate import make_interp_spline
from scipy.ndimage import binary_dilation

from potnet.dataset import load_mnist
from potnet.display.terminal import tell_moved
from potnet.keeping import Writer, put
from potnet.loading.loader import load_images

from ..classifier import PotentialClassifier

DEMO_STYLES = 4  # ways of writing each digit on the sheet to learn from
DEMO_SHEET = "demo-sheet.jpg"
DEMO_PAGE = "demo-page.jpg"
DEMO_TEXT = "3141592653", "2718281828", "16180x3398"  # the digits of pi, e and the golden ratio, and a stray cross
INVENTED_ALPHABET = "abcdefghijkl"
INVENTED_TEXT = ["blackfidge", "jedhigfalk", "cbjlihkaed"]


def write_script(folder: Path, letters: int, each: int, seed: int, wobble: float = 0.06) -> Path:
    """Write `each` pictures of the script's first `letters` letters, in a subfolder for each. `seed` picks the hand."""
    hand = np.random.default_rng(seed)
    for letter in range(letters):
        design = np.random.default_rng([letter, 1])
        strokes = [design.uniform(-1, 1, (design.integers(3, 5), 2)) for _ in range(design.integers(2, 4))]
        home = folder / f"letter {letter + 1:02}"
        home.mkdir(parents=True, exist_ok=True)
        for copy in range(each):
            picture = Image.new("RGB", (200, 160), tuple(hand.integers(215, 256, 3).tolist()))
            warp = hand.uniform(30, 48) * (np.eye(2) + hand.normal(0, 1.5 * wobble, (2, 2)))
            centre = (100, 80) + hand.uniform(-8, 8, 2)
            ink = tuple(hand.integers(0, 120, 3).tolist())
            pen = int(hand.integers(2, 7))
            for knots in strokes:
                shaken = knots + hand.normal(0, wobble, knots.shape) + hand.normal(0, wobble, 2)
                curve = make_interp_spline(np.linspace(0, 1, len(knots)), shaken, k=2)(np.linspace(0, 1, 30))
                ImageDraw.Draw(picture).line(np.rint(curve @ warp + centre).ravel().tolist(), ink, pen, "curve")
            picture.save(home / f"{copy + 1}.png")
    return folder


def write_demonstration(folder: Path) -> tuple[Path, Path]:
    """A sheet to learn from, with its text beside it, and one to read: MNIST's ink in simulated photos."""
    train = load_mnist("train")
    test = load_mnist("test")
    assert train.labels is not None and test.labels is not None
    # The most typical writing of each of a digit's styles, so that most readers' own digits find a match.
    typical = PotentialClassifier(superpose=DEMO_STYLES).fit(train.images[:3000], train.labels[:3000]).images_
    known = folder / DEMO_SHEET
    unknown = folder / DEMO_PAGE
    photograph(list(typical.reshape(10, DEMO_STYLES, 28, 28).swapaxes(0, 1)), seed=0).save(known)
    known.with_suffix(".txt").write_text("0123456789\n" * DEMO_STYLES)
    unused = {str(digit): iter(test.images[test.labels == digit]) for digit in range(10)}
    unused["x"] = iter([np.pad(np.uint8(255 * binary_dilation(np.eye(18) + np.eye(18)[::-1])), 5)])
    photograph([[next(unused[symbol]) for symbol in row] for row in DEMO_TEXT], seed=1).save(unknown)
    unknown.with_suffix(".txt").write_text("\n".join(DEMO_TEXT))
    return known, unknown


def homework() -> Path:
    """A small simulated photo of sums, which ships beside the notebooks."""
    package = Path(__file__).parents[2]
    return next(path for home in (package, package.parent) if (path := home / "notebooks" / "homework.jpg").exists())


def write_invented_sheets(folder: Path) -> tuple[Path, Path]:
    """The invented script's alphabet in one hand, and three rows of it in another. Each has its text beside it."""
    sheets = {"alphabet.jpg": [INVENTED_ALPHABET], "message.jpg": INVENTED_TEXT}
    for hand, (file, rows) in enumerate(sheets.items()):
        letters = load_images(
            write_script(folder / f"hand {hand}", len(INVENTED_ALPHABET), len(rows), hand), clean=True
        ).images
        by_row = letters.reshape(len(INVENTED_ALPHABET), len(rows), *letters.shape[1:]).swapaxes(0, 1)
        written = [[own[INVENTED_ALPHABET.index(name)] for name in row] for own, row in zip(by_row, rows, strict=True)]
        photograph(written, seed=hand).save(folder / file)
        (folder / file).with_suffix(".txt").write_text("\n".join(rows))
    return folder / "alphabet.jpg", folder / "message.jpg"


def photograph(rows: list[Any], seed: int, tilt: float = 2) -> Image.Image:
    """Rows of bright 28x28 symbols as ink on ruled paper, on a table, turned `tilt` degrees and in shadow."""
    rng = np.random.default_rng(seed)
    cell = 84  # pixels for each symbol
    sheet = Image.new("RGB", (cell * (max(map(len, rows)) + 1), cell * (len(rows) + 1)), (238, 235, 226))
    for y in range(cell // 3, sheet.height, cell // 2):
        ImageDraw.Draw(sheet).line((0, y, sheet.width, y), (185, 200, 222), 2)
    for i, row in enumerate(rows):
        for j, symbol in enumerate(row):
            corner = np.array([j + 0.55, i + 0.55]) * cell + rng.uniform(-4, 4, 2)
            ink = Image.fromarray(symbol).resize((72, 72), Image.Resampling.BICUBIC)
            sheet.paste((30, 40, 110), tuple(corner.astype(int).tolist()), ink)
    wood = (120, 84, 56)
    photo = ImageOps.expand(sheet.rotate(tilt, Image.Resampling.BICUBIC, True, fillcolor=wood), cell // 4, wood)
    y, x = np.mgrid[: photo.height, : photo.width] / photo.width
    light = 1 - 0.3 / (1 + np.exp(-25 * (x + y / 2 - 0.85)))
    return Image.fromarray(np.uint8(np.asarray(photo) * light[..., None]))


def spare_users_file(path: Path, write: Writer | None = None) -> Path:
    """Move the file at `path` to `earlier/`, and `write` a new one, unless that is the same."""
    if write or path.exists():
        tell_moved(put(path.parent, {path.name: write} if write else {}, outdated=[path.name]))
    return path
