"""A symbol as people would hand it in. Each style turns bright ink on black (28x28) into a picture file's bytes.

Run this file to score MNIST test digits in every style: `python -m tests.support.styles 200`.
"""

import io
import sys

import numpy as np
from joblib import Parallel, delayed
from PIL import Image, ImageDraw
from scipy import ndimage

import potnet
from potnet.extras.ink.symbols import read_symbol


def read_picture(source):
    return read_symbol(source, 28)[0]


def saved(picture, kind="png", **options):
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return stream.getvalue()


def large(image, side=168):
    return np.asarray(Image.fromarray(image).resize((side, side), Image.Resampling.BICUBIC)) / 255


def painted(cover, ink=(0, 0, 0), paper=(255, 255, 255)):
    return Image.fromarray(np.uint8(np.rint(cover[..., None] * np.subtract(ink, paper) + paper)))


def transparent(image, shade):
    picture = Image.new("RGB", (168, 168), (shade,) * 3)
    picture.putalpha(Image.fromarray(np.uint8(255 * large(image))))
    return picture


def turned_by_exif(image):
    exif = Image.Exif()
    exif[0x0112] = 6
    return saved(painted(large(image)).transpose(Image.Transpose.ROTATE_90), "jpeg", exif=exif)


def hairline(image):
    """The strokes thinned to one pixel of 280, by peeling each side in turn without breaking them."""
    ring = [(0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0), (0, 0)]
    mask, before = np.pad(large(image, 280) > 0.35, 1), None
    while before != (before := mask.sum()):
        for side in (0, 4, 2, 6):
            around = np.array([mask[i : i + 280, j : j + 280] for i, j in ring])
            runs = (~around & np.roll(around, 1, axis=0)).sum(axis=0)
            mask[1:-1, 1:-1] &= ~(~around[side] & (runs == 1) & (around.sum(axis=0) >= 3))
    return saved(painted(mask))


def photo(image, light, ink=(30, 30, 70), size=(3000, 4000)):
    """`light` takes a coordinate that runs slantwise across the frame, from 0 to 1."""
    rng, (height, width) = np.random.default_rng(int(image.sum())), size
    side, cover = height // 2, np.zeros(size, np.float32)
    top, left = rng.integers(height // 20, height - side - height // 20, 2)
    cover[top : top + side, left : left + side] = large(image, side)
    specks = Image.fromarray(cover)
    for x, y, radius in rng.random((6, 3)) * (width, height, height / 300):
        ImageDraw.Draw(specks).circle((x, y), radius + 1, 1.0)
    y, x = np.ogrid[:height, :width]
    lit = np.float32(light((x + y / 2) / (width + height / 2)))
    cover, noise = np.asarray(specks), 8 * rng.standard_normal(size, np.float32)
    planes = [(p + (i - p) * cover) * lit + noise for i, p in zip(ink, (235, 228, 215), strict=True)]
    return saved(Image.merge("RGB", [Image.fromarray(np.uint8(p.clip(0, 255))) for p in planes]), "jpeg")


def on_a_table(image):
    sheet = painted(np.pad(large(image), 40), paper=(235, 230, 220)).rotate(4, expand=True, fillcolor=(90, 60, 40))
    table = Image.new("RGB", (420, 340), (90, 60, 40))
    table.paste(sheet, (60, 30))
    return saved(table, "jpeg")


def cropped(image):
    cover = large(image)
    return saved(painted(cover[ndimage.find_objects(np.uint8(cover > 0.3))[0]]))


def ruled(image, upright=False, tilt=3, darkness=0.35):
    """Lines that cross the strokes, on paper that is a little tilted."""
    lines = Image.new("L", (672, 672))
    for place in range(30, 672, 90):
        ImageDraw.Draw(lines).line((0, place, 672, place), 255, 4)
        if upright:
            ImageDraw.Draw(lines).line((place, 0, place, 672), 255, 4)
    cover = np.asarray(lines.rotate(tilt, Image.Resampling.BILINEAR).reduce(2))[84:252, 84:252] / 255
    return saved(painted(np.maximum(large(image), darkness * cover), (30, 30, 90), (230, 228, 220)), "jpeg")


def boxed(image, inset, margin=0):
    picture = painted(np.pad(large(image), margin), (60, 60, 90), (215, 212, 205))
    ImageDraw.Draw(picture).rectangle((inset, inset, picture.width - inset, picture.height - inset), None, "#222", 3)
    return saved(picture, "jpeg")


def with_a_neighbour(image):
    cover = large(image).copy()
    cover[:, -16:] = cover[::-1, 60:76]
    cover[:3] = 1
    return saved(painted(cover, (40, 40, 40), (220, 220, 210)), "jpeg")


SMALL = (600, 800)
PATCH = 1 - 0.5 * np.exp(-np.sum((np.mgrid[:600, :800].T - (300, 400)) ** 2, axis=2).T / 15_000)
STYLES = {
    "as in MNIST": lambda image: saved(Image.fromarray(image)),
    "28 pixels, dark on light, JPEG": lambda image: saved(Image.fromarray(255 - image), "jpeg"),
    **{
        kind: lambda image, kind=kind: saved(painted(large(image)), kind)
        for kind in ("png", "jpeg", "bmp", "gif", "tiff", "webp")
    },
    "chalk on a board": lambda image: saved(painted(large(image), (240, 240, 230), (30, 60, 40)), "jpeg"),
    "yellow on white": lambda image: saved(painted(large(image), (255, 240, 0)), "jpeg"),
    "red on equally bright green": lambda image: saved(painted(large(image), (255, 0, 0), (0, 130, 0))),
    "faint": lambda image: saved(painted(large(image), (225, 225, 225), (240, 240, 240))),
    "1-bit": lambda image: saved(Image.fromarray(large(image) < 0.5)),
    "1-bit, dithered": lambda image: saved(painted(large(image)).convert("1")),
    "palette": lambda image: saved(painted(large(image), (0, 0, 200)).quantize(8)),
    "16-bit": lambda image: saved(Image.fromarray(np.uint16(60000 - 50000 * large(image)))),
    "CMYK": lambda image: saved(painted(large(image), (0, 60, 160)).convert("CMYK"), "jpeg"),
    "black on transparent": lambda image: saved(transparent(image, 0)),
    "white on transparent": lambda image: saved(transparent(image, 255)),
    "turned by EXIF": turned_by_exif,
    "off-centre": lambda image: saved(painted(np.pad(large(image, 84), ((10, 200), (900, 30))))),
    "tiny in a large frame": lambda image: saved(Image.fromarray(np.pad(image, ((300, 1500), (2000, 400))))),
    "cropped to the ink": cropped,
    "hairline": hairline,
    "on a table": on_a_table,
    "ruled paper": ruled,
    "squared paper": lambda image: ruled(image, upright=True, tilt=-4),
    "in a box": lambda image: boxed(image, 6),
    "in a box with a margin": lambda image: boxed(image, 40, 40),
    "a sliver of frame and a scrap of a neighbour": with_a_neighbour,
    "touching the frame": lambda image: saved(painted(large(image)[large(image).max(axis=1) > 0.3])),
    "float TIFF below zero": lambda image: saved(Image.fromarray(np.float32(-1 - large(image))), "tiff"),
    "photo, fading light": lambda image: photo(image, lambda t: 1 - 0.6 * t, size=SMALL),
    "photo, band of shadow": lambda image: photo(
        image, lambda t: 1 - 0.5 * np.exp(-((t - 0.4) ** 2) / 0.01), size=SMALL
    ),
    "photo, patch of shadow": lambda image: photo(image, lambda t: PATCH, size=SMALL),
    "photo, pencil in shadow": lambda image: photo(image, lambda t: 1 - 0.5 * (t > 0.4), (150, 150, 150), SMALL),
    "12-megapixel photo, hard shadow": lambda image: photo(image, lambda t: 1 - 0.55 * (t > 0.4)),
}


def seen(image, style):
    return read_picture(io.BytesIO(STYLES[style](image)))


if __name__ == "__main__":
    count, train, digits = int(sys.argv[1]), potnet.load_mnist("train"), potnet.load_mnist("test")
    picks = np.concatenate([np.flatnonzero(train.labels == digit)[-7:] for digit in range(10)])
    model = potnet.PotentialClassifier().fit(train.images[picks], train.labels[picks])
    images, labels = digits.images[:count], digits.labels[:count]
    print(f"{100 * model.score(images, labels):5.1f}  the clean digits")
    for style in STYLES:
        pictures = Parallel(2)(delayed(seen)(image, style) for image in images)
        print(f"{100 * model.score(pictures, labels):5.1f}  {style}", flush=True)
