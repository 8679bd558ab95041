import io
import struct
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageOps, features
from scipy import ndimage

import potnet
from potnet import PotentialClassifier, load_mnist, load_page
from potnet.extras.ink import morphology
from potnet.extras.ink.symbols import as_in_mnist
from potnet.extras.pages import example
from tests.support import styles, symbols
from tests.support.styles import read_picture

load_images = partial(potnet.load_images, clean=True)


@pytest.fixture(scope="module")
def model(digits):
    return PotentialClassifier().fit(digits.images[:500], digits.labels[:500])


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


@pytest.mark.parametrize("style", styles.STYLES)
def test_the_style_does_not_change_the_answer(digits, model, style):
    count = 1 if "megapixel" in style else 5
    seen = np.array([styles.seen(image, style) for image in digits.images[:count]])
    assert np.array_equal(model.predict(seen), digits.labels[:count])
    for image in seen:
        assert max(np.ptp(np.nonzero(image), axis=1)) in (18, 19)
        assert np.abs(np.subtract(ndimage.center_of_mass(image), 14)).max() <= 1


@pytest.mark.parametrize("pen", [2, 8, 20])
@pytest.mark.parametrize(
    "strokes",
    [
        [(200, 170, 200, 300), (200, 110, 200, 110)],  # i
        [(100, 200, 300, 200), (200, 130, 200, 130), (200, 270, 200, 270)],  # a division sign
        [(100, 100, 100, 300), (200, 100, 200, 300), (300, 100, 300, 300)],
    ],
)
def test_separate_strokes_stay_and_a_far_speck_goes(strokes, pen):
    picture = Image.new("L", (760, 500), 255)
    draw = ImageDraw.Draw(picture)
    for stroke in strokes:
        draw.line(stroke, 0, pen)
        draw.circle(stroke[:2], pen * 0.7, 0)
    draw.circle((720, 470), 2, 0)
    image = read_picture(io.BytesIO(styles.saved(picture)))
    assert ndimage.label(image > 80, np.ones((3, 3)))[1] == len(strokes)


@pytest.mark.parametrize(
    "blank",
    [
        lambda: styles.saved(Image.new("L", (1, 1))),
        lambda: styles.saved(Image.new("RGB", (50, 40), "white"), "jpeg"),
        lambda: styles.saved(Image.new("RGBA", (50, 40))),
        lambda: styles.saved(Image.fromarray(np.random.default_rng(0).normal(200, 6, (90, 90)).astype(np.uint8))),
        lambda: styles.saved(Image.linear_gradient("L")),
        lambda: styles.saved(Image.fromarray(np.full((30, 30), -5, np.float32)), "tiff"),
        lambda: styles.boxed(np.zeros((28, 28), np.uint8), 6),
        lambda: styles.ruled(np.zeros((28, 28), np.uint8), upright=True),
        lambda: styles.photo(np.zeros((28, 28), np.uint8), lambda t: 1 - 0.5 * t, size=styles.SMALL),
        lambda: styles.photo(np.zeros((28, 28), np.uint8), lambda t: 1 - 0.5 * (t > 0.5), size=(1200, 1600)),
    ],
)
def test_a_blank_picture_is_reported(tmp_path, blank):
    write(tmp_path / "page.png", blank())
    with pytest.raises(ValueError, match="page.png: the image is blank"):
        load_images(tmp_path / "page.png")


def test_folders(tmp_path, digits):
    picture = styles.STYLES["png"](digits.images[0])
    names = ["e\u0301/deep/x.JPEG", "e\u0301/no extension", "猫/B.PNG", "猫/a.png"]
    for name in names:
        write(tmp_path / name, picture)
    for stray in (".DS_Store", "猫/Thumbs.db", "猫/._a.png", "notes.txt", "__MACOSX/a.png", ".ipynb_checkpoints/a.png"):
        write(tmp_path / stray, b"stray")
    data = load_images(str(tmp_path), size=40)
    assert (data.names, data.labels.tolist()) == (names, ["é", "é", "猫", "猫"])
    assert (data.images.shape, data.images.dtype) == ((4, 40, 40), np.uint8)
    flat = load_images(tmp_path / "猫")
    assert (flat.names, flat.labels) == (["B.PNG", "a.png"], None)
    assert load_images(tmp_path / "猫/a.png").names == ["a.png"]


def test_every_bad_picture_is_named(tmp_path, digits):
    picture = styles.STYLES["png"](digits.images[0])
    header = b"IHDR" + struct.pack(">II", 12_000, 12_000) + picture[24:29]
    huge = picture[:12] + header + struct.pack(">I", zlib.crc32(header)) + picture[33:]
    bad = {
        "a/cut.png": picture[:200],
        "a/empty.jpg": b"",
        "a/huge.png": huge,
        "a/phone.HEIC": b"?",
        "loose.png": picture,
    }
    for name, content in (bad | {"a/good.png": picture}).items():
        write(tmp_path / name, content)
    with pytest.raises(ValueError, match="(?s)" + ".*".join(bad)):
        load_images(tmp_path)
    data = load_images(tmp_path, skip_bad=True)
    assert (data.names, list(data.skipped)) == (["a/good.png"], list(bad))
    assert "limit of 120,000,000" in data.skipped["a/huge.png"]


def test_nothing_to_load(tmp_path):
    with pytest.raises(ValueError, match="no images"):
        load_images(tmp_path)
    with pytest.raises(FileNotFoundError, match=f"missing.* in {tmp_path}"):
        load_images(tmp_path / "missing")


def test_one_example_of_each_of_20_letters(tmp_path):
    known = load_images(example.write_script(tmp_path / "known", 20, each=1, seed=5))
    unknown = load_images(example.write_script(tmp_path / "unknown", 20, each=3, seed=6))
    assert PotentialClassifier().fit(known.images, known.labels).score(unknown.images, unknown.labels) > 0.9


def test_reading_on_several_threads_leaves_the_warning_filters_alone(digits):
    picture = styles.STYLES["png"](digits.images[0])
    expected = read_picture(io.BytesIO(picture))  # libraries add filters as they load
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as readers:
        images = list(readers.map(lambda _: read_picture(io.BytesIO(picture)), range(100)))
    assert warnings.filters == before and all(np.array_equal(image, expected) for image in images)


@pytest.mark.parametrize("margin", [0, 6, 40])
@pytest.mark.parametrize("name", ["pipe", "dash", "plus", "square", "equals"])
def test_a_symbol_made_of_straight_lines_is_no_rule(name, margin):
    picture = Image.new("L", (240, 240))
    for stroke in symbols.STROKES[name]:
        ImageDraw.Draw(picture).line((120 + 50 * np.array(stroke)).ravel().tolist(), 255, 9, "curve")
    cover = np.pad(np.asarray(picture.crop(picture.getbbox())) / 255, max(margin, 3 * (name in ("pipe", "dash"))))
    seen = read_picture(io.BytesIO(styles.saved(styles.painted(cover))))
    assert PotentialClassifier().fit(*symbols.marks(3, seed=0)).predict([seen]) == [name]


@pytest.mark.parametrize("kind", ["tiff", "jpeg", *(["avif"] if features.check("avif") else [])])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_is_turned_upright(tmp_path, digits, kind, orientation):
    exif, picture = Image.Exif(), styles.painted(styles.large(digits.images[0])[10:150]).convert("L")
    exif[0x0112] = orientation
    write(tmp_path / f"a.{kind}", styles.saved(picture, kind, exif=exif))
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO((tmp_path / f"a.{kind}").read_bytes())))
    expected = read_picture(io.BytesIO(styles.saved(Image.fromarray(np.asarray(upright)))))
    assert np.array_equal(load_images(tmp_path / f"a.{kind}").images[0], expected)


def test_a_mistyped_exif_tag_does_no_harm(digits, model):
    tags = struct.pack("<HHHIHH", 2, 0x0112, 3, 1, 6, 0) + struct.pack("<HHI4sI", 0x011A, 2, 3, b"72\0\0", 0)
    picture = styles.painted(styles.large(digits.images[0])).transpose(Image.Transpose.ROTATE_90)
    content = styles.saved(picture, "jpeg", exif=b"Exif\0\0II*\0\x08\0\0\0" + tags)
    assert model.predict([read_picture(io.BytesIO(content))]) == [7]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.integers(0, 9999), st.sampled_from([1, 2, 3, 9, 40, 400]), st.sampled_from([1, 2, 5, 30, 90]), st.integers(1, 40)
)
def test_any_picture_is_read_or_refused(tmp_path_factory, seed, height, width, blocks):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("any") / "a.png"
    coarse = rng.choice([0, 128, 255], (blocks, rng.integers(1, 40), 3), p=rng.dirichlet([0.5] * 3)).astype(np.uint8)
    Image.fromarray(coarse).resize((width, height), Image.Resampling.NEAREST).save(path)
    for load in (load_images, load_page):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                assert load(path).images.any(axis=(1, 2)).all()
        except ValueError as error:
            assert "blank" in str(error)


@pytest.mark.parametrize(
    ("start", "named"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0", "HEIC.*JPEG"),
        (b"%PDF-1.4", "PDF.*PNG"),
        (b"version https://git-lfs.x", "Git LFS"),
    ],
)
@pytest.mark.parametrize("name", ["a.jpg", "a.pdf", "a.npy", "a"])
def test_formats_that_we_do_not_read_are_named(tmp_path, start, named, name):
    write(tmp_path / name, start + b"\n" * 40)
    with pytest.raises(ValueError, match=named):
        load_images(tmp_path / name)


@pytest.mark.parametrize(
    ("style", "count"), [("as in MNIST", 400), ("a sliver of frame and a scrap of a neighbour", 30)]
)
def test_no_digit_changes_its_shape(model, style, count):
    """Heavy white ink must not be taken for paper, nor a neighbour for a stroke."""
    images = load_mnist("train").images[:count]
    seen = model.charges([styles.seen(image, style) for image in images])
    assert (model.network_.field.potential(model.charges(images)) * seen).sum(axis=(1, 2, 3)).min() > 0.85


@pytest.mark.parametrize("shade", [lambda t: 0.55 * (t > 0.4), lambda t: 0.5 * np.exp(-((t - 0.4) ** 2) / 0.01)])
def test_a_shadow_adds_no_stroke_to_a_thick_pen(model, shade):
    train = load_mnist("train").images[:100]
    images = train[np.argsort(train.sum(axis=(1, 2)))[-8:]]
    seen = [
        read_picture(io.BytesIO(styles.photo(image, lambda t: 1 - shade(t), size=styles.SMALL))) for image in images
    ]
    assert (model.network_.field.potential(model.charges(images)) * model.charges(seen)).sum(
        axis=(1, 2, 3)
    ).min() > 0.88


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize("side", [64, 105])
def test_a_straight_stroke_survives_at_every_length(side, upright):
    """Alone or beside another stroke, and also at the lengths at which it starts to look like a rule."""
    for length in range(int(0.7 * side), side - 3):
        for strokes in (1, 2):
            cover, start = np.zeros((side, side)), (side - length) // 2
            cover[side // 2 :][: side // 20, start : start + length] = 1
            cover[side // 4 :][: side // 20, side // 3 : -side // 3] = strokes - 1
            seen = read_picture(io.BytesIO(styles.saved(styles.painted(cover.T if upright else cover))))
            assert ndimage.label(seen > 128)[1] == strokes, length


@pytest.mark.parametrize("size", [(1, 5), (7, 3), (31, 31)])
@pytest.mark.parametrize("beyond", ["edge", "symmetric", "constant"])
def test_our_morphology_is_scipys(size, beyond):
    values = np.random.default_rng(0).random((12, 17))
    expected = ndimage.grey_closing(np.pad(values, 40, beyond), size)[40:-40, 40:-40]
    assert np.array_equal(morphology.closing(values, size, beyond), expected)
    assert np.array_equal(morphology.dilation(values, size), ndimage.grey_dilation(values, size, mode="constant"))


@pytest.mark.parametrize("light_ink", [False, True])
@pytest.mark.parametrize("margin", [0, 1])
def test_small_tight_crops_read_as_well_as_whole_pictures(model, light_ink, margin):
    train = load_mnist("train")
    images, labels = train.images[:100], train.labels[:100]
    crops = [np.pad(image[ndimage.find_objects(np.uint8(image > 60))[0]], margin) for image in images]
    seen = [read_picture(io.BytesIO(styles.saved(Image.fromarray(crop if light_ink else ~crop)))) for crop in crops]
    assert model.score(seen, labels) >= model.score(images, labels) - 0.025


@pytest.mark.parametrize("colours", [((0, 0, 0), (255,) * 3), ((255,) * 3, (0, 0, 0)), ((220, 220, 170), (30, 33, 45))])
@pytest.mark.parametrize("margin", [5, 25, 70])
def test_a_solid_shape_stays_solid(colours, margin):
    cover = np.pad(np.ones((90, 90)), margin)
    assert (read_picture(io.BytesIO(styles.saved(styles.painted(cover, *colours)))) > 200).sum() > 350


@pytest.mark.parametrize(
    "outline", [[(6, 114), (60, 6), (114, 114), (6, 114)], [(114, 8), (8, 8), (8, 112), (90, 100)]]
)
def test_a_large_symbol_in_blue_ink_keeps_its_straight_strokes(outline):
    picture = Image.new("L", (120, 120))
    ImageDraw.Draw(picture).line(outline, 255, 4)
    black, blue = (styles.painted(np.asarray(picture) / 255, ink) for ink in ((0, 0, 0), (60, 60, 140)))
    expected = as_in_mnist(np.asarray(picture.crop(picture.getbbox())) / 255, 28)
    for drawing in (black, blue):
        assert np.corrcoef(read_picture(io.BytesIO(styles.saved(drawing))).ravel(), expected.ravel())[0, 1] > 0.8


@pytest.mark.parametrize("tilt", [5, 20, -25])
@pytest.mark.parametrize("side", [200, 260, 340])
def test_a_tilted_sheet_on_a_dark_table_is_no_white_symbol(digits, tilt, side):
    sheet = styles.painted(np.pad(styles.large(digits.images[0], 110), 45), paper=(235, 230, 220)).convert("RGBA")
    sheet, table = sheet.rotate(tilt, expand=True), Image.new("RGB", (side, side), (40, 35, 30))
    table.paste(sheet, ((side - sheet.width) // 2,) * 2, sheet)
    model = PotentialClassifier().fit([ndimage.rotate(digits.images[0], tilt, reshape=False, order=1)], [7])
    assert model.score_samples([read_picture(io.BytesIO(styles.saved(table)))]) > 0.95


STRAIGHT = {
    "equals": [[(0, 2), (200, 0)], [(2, 90), (198, 86)]],
    "three bars": [[(0, 0), (200, 4)], [(20, 80), (180, 76)], [(0, 160), (200, 158)]],
    "less or equal": [[(150, 0), (0, 60), (150, 130)], [(4, 190), (146, 190)]],
    "L": [[(2, 0), (0, 180), (130, 186)]],
    "square": [[(0, 6), (200, 0), (206, 204), (4, 198), (0, 6)]],
    "divided by": [[(0, 80), (180, 82)], [(90, 0), (90, 8)], [(90, 155), (90, 163)]],
    "ring and stroke": [100 + 100 * symbols.RING, [(100, 60), (100, 140)]],
}


@pytest.mark.parametrize("margin", [0, 0.05, 0.1])
@pytest.mark.parametrize("name", STRAIGHT)
def test_a_crop_keeps_every_stroke(name, margin):
    picture = Image.new("L", (260, 260))
    for stroke in STRAIGHT[name]:
        ImageDraw.Draw(picture).line((20 + np.array(stroke)).ravel().tolist(), 255, 7, "curve")
    ink = np.asarray(picture.crop(picture.getbbox())) / 255
    cover = np.pad(ink, round(margin * max(ink.shape)))
    pictures = [styles.painted(cover), styles.painted(1 - cover)]
    if margin or name not in ("L", "square"):  # along the very edge of a photo, those are an empty box's lines
        pictures.append(styles.painted(cover, (40, 40, 80), (210, 200, 190)))
    for picture in pictures:
        seen = read_picture(io.BytesIO(styles.saved(picture)))
        cut = [image[ndimage.find_objects(np.uint8(image > 0))[0]] for image in (seen, as_in_mnist(ink, 28))]
        assert np.corrcoef([np.ravel(Image.fromarray(image).resize((20, 20))) for image in cut])[0, 1] > 0.9


def test_small_blurred_crops_of_a_photo_keep_their_ink(digits, model):
    blurred = ndimage.gaussian_filter(digits.images[:20] / 255, (0, 1.2, 1.2))
    crops = [cover[ndimage.find_objects(np.uint8(cover > 0.2))[0]] for cover in blurred]
    photos = [styles.saved(styles.painted(crop, (70, 70, 60), (140, 150, 130))) for crop in crops]
    assert model.score([read_picture(io.BytesIO(photo)) for photo in photos], digits.labels[:20]) >= 0.85


def test_a_broad_stroke_in_a_darker_box_is_no_shadow(model):
    assert model.predict([styles.seen(load_mnist("train").images[382], "in a box")]) == [1]


def test_a_solid_square_on_a_sheet_on_a_dark_table_stays_solid():
    sheet = ImageOps.expand(styles.painted(np.pad(np.ones((80, 80)), 50), (30,) * 3, (225,) * 3), 30, (45,) * 3)
    assert (read_picture(io.BytesIO(styles.saved(sheet))) > 200).sum() > 350


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["png", "tiff"])
def test_pillows_own_limit_gives_no_warning_and_is_left_as_it_was(digits, monkeypatch, kind):
    content = styles.STYLES[kind](digits.images[0])
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 20_000)
    assert read_picture(io.BytesIO(content)).any() and Image.MAX_IMAGE_PIXELS == 20_000


@pytest.mark.parametrize("light_ink", [True, False])
def test_a_set_decides_once_whether_its_ink_is_light(tmp_path, light_ink):
    """Bars that run from edge to edge could each be bright ink, or the paper between dark ones."""
    for number, (thickness, turns) in enumerate(np.ndindex(3, 4)):
        bars = np.zeros((20, 20), np.uint8)
        for start in (2, 8, 14):
            bars[:, start : start + 2 + thickness] = 255
        Image.fromarray(np.rot90(bars if light_ink else ~bars, turns)).save(tmp_path / f"{number}.png")
    assert {ndimage.label(image > 128)[1] for image in load_images(tmp_path).images} == {3}


def test_pen_and_chalk_may_share_a_folder(tmp_path, digits, model):
    for number, image in enumerate(digits.images[:8]):
        Image.fromarray(image if number % 4 else ~image).save(tmp_path / f"{number}.png")
    assert model.predict(load_images(tmp_path).images).tolist() == model.predict(digits.images[:8]).tolist()


def test_the_classifier_refuses_photos_that_were_not_cleaned(tmp_path, digits, model):
    Image.fromarray(~digits.images[0]).save(tmp_path / "a.png")
    plain = potnet.load_images(tmp_path).images
    for call in (model.predict, lambda images: PotentialClassifier().fit(images, [7])):
        with pytest.raises(ValueError, match="clean=True"):
            call(plain)
