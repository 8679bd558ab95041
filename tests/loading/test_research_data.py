"""Data sets as researchers keep them: they load as they are, and their labels are joined, never assumed."""

import gzip
import shutil

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from PIL import Image

from potnet import load_images, load_mnist
from potnet.dataset import DATA

SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:200], SAMPLE.labels[:200]
FLAT = IMAGES.reshape(200, -1)
TABLE = pd.DataFrame({"id": range(200), "label": LABELS})
SORTED = TABLE.sort_values("label")
NOISE = np.random.default_rng(0).integers(20, 200, (4, 20, 30), np.uint8)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def assert_sample(data, labels=LABELS):
    assert np.array_equal(data.images, IMAGES) and data.labels.tolist() == list(labels)


@pytest.fixture
def labelled(tmp_path):
    def load(text, images=IMAGES, **options):
        np.save(tmp_path / "stack.npy", images)
        (tmp_path / "mine.csv").write_text(text)
        return load_images(tmp_path / "stack.npy", labels_file=tmp_path / "mine.csv", **options)

    return load


def lines(*cells):
    return "".join(f"{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    "text",
    [
        SORTED.to_csv(index=False),
        SORTED.assign(id=SORTED.id + 1)[["label", "id"]].to_csv(index=False),
        SORTED.reset_index(drop=True).to_csv(),
        SORTED.rename(columns={"id": "number"}).to_csv(index=False),
        SORTED.assign(id=[f"{number:04}.png" for number in SORTED.id]).to_csv(index=False),
        TABLE.assign(class_weight=1.5).to_csv(index=False),
        lines("digit", *LABELS, "  "),
        TABLE.assign(id=TABLE.id * 3 + 1000).to_csv(index=False),
    ],
    ids=["by id", "from 1", "beside an index", "by any name", "by file name", "a weight", "a header", "ids in order"],
)
def test_labels_are_joined(labelled, text):
    assert_sample(labelled(text))


def test_a_table_without_a_header_is_joined_too(labelled):
    assert_sample(labelled(SORTED.to_csv(index=False, header=False), label_column="last", key="#1"))


def test_labels_are_joined_to_the_images_own_ids(tmp_path):
    ids = np.array([f"s{number * 7 % 200}" for number in range(200)])
    more = pd.DataFrame({"id": [*ids, "spare"], "label": [*LABELS, 3]}).sort_values("id")
    more.to_csv(tmp_path / "mine.csv", index=False)
    pd.DataFrame(FLAT, pd.Index(ids, name="id")).add_prefix("p").to_csv(tmp_path / "a.csv")
    np.savez(tmp_path / "a.npz", images=IMAGES, ids=ids)
    for name in ("a.csv", "a.npz"):
        assert_sample(load_images(tmp_path / name, labels_file=tmp_path / "mine.csv"))
    more[more.id != "s14"].to_csv(tmp_path / "mine.csv", index=False)
    with pytest.raises(ValueError, match="no row for s14"):
        load_images(tmp_path / "a.csv", labels_file=tmp_path / "mine.csv")


@pytest.mark.parametrize(
    ("text", "cause", "answer"),
    [
        (SORTED.assign(id=SORTED.id + 1000).to_csv(index=False), "out of order.*key='id'", {"key": "id"}),
        (pd.Series(LABELS).to_csv(index=False), "header, pass label_column='0'", {"label_column": "0"}),
        (
            TABLE.rename(columns={"label": "digit"}).assign(y=3, x=4).to_csv(index=False),
            "which",
            {"label_column": "digit"},
        ),
    ],
    ids=range(3),
)
def test_a_reading_that_could_be_wrong_is_asked_about(labelled, text, cause, answer):
    with pytest.raises(ValueError, match=cause):
        labelled(text)
    assert_sample(labelled(text, **answer))


@pytest.mark.parametrize(
    ("text", "images", "cause"),
    [
        (lines(*LABELS), IMAGES[:-1], "199 images but 200 labels"),
        (lines(*LABELS[3:]), IMAGES[3:-1], "196 images but 197 labels"),  # its first label is 0, as pandas's header is
        (lines(*np.array([*"abcdefghij"])[LABELS]), IMAGES[:-1], "199 images but 200 labels"),
        (lines("digit", *LABELS[:-1]), IMAGES, "200 images but 199 labels"),
        (lines(*LABELS[:57], "", *LABELS[58:]), IMAGES, "line 58 has no label"),
        (TABLE.drop(57).to_csv(index=False), IMAGES, "no row for 57"),
        (TABLE.replace({"id": {57: 56}}).to_csv(index=False), IMAGES, "has 56 twice"),
        (TABLE.to_csv(index=False) + "Total,900", IMAGES, "200 images but 201 labels"),
        (TABLE.rename(columns={"label": "class_weight"}).to_csv(index=False), IMAGES, "no column of labels"),
    ],
    ids=range(9),
)
def test_labels_that_do_not_fit_are_refused_by_their_cause(labelled, text, images, cause):
    with pytest.raises(ValueError, match=cause):
        labelled(text, images)


NAMED = {
    "fea and gnd": {"fea": FLAT.astype(float), "gnd": LABELS[:, None]},
    "X and Y": {"X": FLAT / 255, "Y": LABELS[:, None].astype(float)},
    "any names": {"a": IMAGES, "b": LABELS[:, None]},
    "in columns": {"data": FLAT.T, "label": LABELS[None]},
    "images last": {"X": np.moveaxis(IMAGES, 0, 2), "y": LABELS},
    "one-hot columns": {"X": FLAT.T, "Y": np.eye(10)[LABELS].T},
    "weights beside": {"images": IMAGES, "digits": LABELS, "class_weight": np.ones(200)},
}


@pytest.mark.parametrize("form", NAMED)
def test_named_arrays_in_matlab_and_numpy_files(tmp_path, form):
    scipy.io.savemat(tmp_path / "a.mat", NAMED[form], do_compression=True)
    np.savez(tmp_path / "a.npz", **NAMED[form])
    for name in ("a.mat", "a.npz"):
        assert_sample(load_images(tmp_path / name))


def test_matlabs_own_forms(tmp_path):
    path, words = tmp_path / "a.mat", np.array(["even", "odd"])[LABELS % 2]
    scipy.io.savemat(path, {"fea": FLAT.astype(float), "gnd": LABELS.astype(float)}, format="4")
    assert_sample(load_images(path))
    for labels in (words, words.astype(object)):
        scipy.io.savemat(path, {"fea": scipy.sparse.csc_matrix(FLAT.astype(float)), "gnd": labels})
        assert_sample(load_images(path), words)
    parts = {"train": {"images": FLAT[:9], "labels": LABELS[:9]}, "test": {"images": FLAT, "labels": LABELS}}
    scipy.io.savemat(path, {"dataset": parts})
    assert_sample(load_images(path, split="test"))
    scipy.io.savemat(path, {"X": IMAGES[:, :, 4:24].reshape(200, -1, order="F"), "Y": LABELS})
    with pytest.raises(ValueError, match=r"scrambled.*shape=\(20, 28\) and transpose=True"):
        load_images(path, shape=(28, 20))
    assert np.array_equal(load_images(path, shape=(20, 28), transpose=True).images, IMAGES[:, :, 4:24])


@pytest.mark.parametrize("kind", [np.uint8, np.int64, bool])
def test_pixels_of_0_and_1_are_scaled_in_any_type(tmp_path, kind):
    np.save(tmp_path / "a.npy", (IMAGES > 150).astype(kind))
    data = load_images(tmp_path / "a.npy")
    assert np.array_equal(data.images, 255 * (IMAGES > 150)) and data.scaled_from == (0, 1)


@pytest.mark.parametrize("layout", [(0, 1, 2, 3), (0, 3, 1, 2), (1, 2, 3, 0)])
def test_colour_arrays_are_made_grey(tmp_path, layout):
    colours = np.stack([IMAGES, IMAGES // 2, 255 - IMAGES], axis=3)
    np.savez(tmp_path / "a.npz", X=colours.transpose(layout), y=LABELS)
    images = load_images(tmp_path / "a.npz").images
    assert np.abs(images[5] - np.asarray(Image.fromarray(colours[5]).convert("L"), int)).max() <= 1


@pytest.mark.parametrize("name", ["x{x}_y{y}", "y{y}x{x}", "pixel_c{x}_r{y}"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_columns_that_are_named_by_x_and_y(tmp_path, name, shuffled):
    narrow = IMAGES[:, :, 4:24]
    names = [name.format(x=x, y=y) for y in range(28) for x in range(20)]
    table = pd.DataFrame(narrow.reshape(200, -1), columns=names)
    (table.sort_index(axis=1) if shuffled else table).assign(label=LABELS).to_csv(tmp_path / "a.csv", index=False)
    assert np.array_equal(load_images(tmp_path / "a.csv").images, narrow)


def test_a_folder_of_idx_files(tmp_path):
    raw = shutil.copytree(DATA / "mnist", tmp_path / "MNIST" / "raw")
    packed = raw / "t10k-images-idx3-ubyte.gz"
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    for folder in (raw, tmp_path):
        assert np.array_equal(load_images(folder, split="test").labels, SAMPLE.labels)
        for split in (None, "valid"):
            with pytest.raises(ValueError, match="test, train: choose with split="):
                load_images(folder, split=split)
    Image.fromarray(IMAGES[0]).save(raw / "preview.png")
    assert len(load_images(raw, split="train")) == 60_000
    with pytest.raises(ValueError, match="clean= does not apply"):
        load_images(packed, clean=True)


def saved(folder, pictures, suffix="png"):
    (folder / "kind").mkdir()
    for number, picture in enumerate(pictures):
        Image.fromarray(picture).save(folder / "kind" / f"{number}.{suffix}")
    return folder


@pytest.mark.parametrize(
    ("pictures", "suffix"),
    [
        (NOISE, "png"),
        (NOISE, "pgm"),
        (np.stack([NOISE] * 3, axis=3), "png"),
        (np.stack([*[NOISE] * 3, np.full_like(NOISE, 255)], axis=3), "png"),
        (NOISE.astype(np.uint16) * 257, "png"),
        (NOISE.astype(np.uint16), "tif"),
        (np.rint(NOISE / 255 * 4095).astype(np.uint16), "tif"),
        (NOISE.astype(np.float32) / 255, "tif"),
    ],
    ids=range(8),
)
def test_without_cleaning_pictures_keep_their_pixels(tmp_path, pictures, suffix):
    data = load_images(saved(tmp_path, pictures, suffix))
    assert np.array_equal(data.images, NOISE) and data.images.dtype == np.uint8 and not data.cleaned


def test_without_cleaning_other_sizes_are_scaled_plainly(tmp_path):
    pictures = [NOISE[0], np.kron(NOISE[1], np.ones((9, 9), np.uint8)), NOISE[2, :10]]
    with pytest.warns(UserWarning, match="several sizes"):
        assert load_images(saved(tmp_path, pictures)).images.shape == (3, 28, 28)
    images = load_images(tmp_path, size=12).images
    assert images.shape == (3, 12, 12)
    np.testing.assert_allclose(images.mean(axis=(1, 2)), [picture.mean() for picture in pictures], atol=2)


def test_a_refusal_as_blank_names_the_way_out_and_stays_short(tmp_path):
    with pytest.raises(ValueError, match="(?s)and 10 more.*clean false"):
        load_images(saved(tmp_path, np.full((30, 28, 28), 90, np.uint8)), clean=True)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_a_tiff_in_which_white_is_zero_is_no_negative(tmp_path, kind):
    top = np.iinfo(kind).max
    stored = IMAGES[0] if kind is np.uint8 else top - IMAGES[0].astype(kind) * 257  # Pillow inverts 8 bits as it saves
    Image.fromarray(stored).save(tmp_path / "a.tif", tiffinfo={262: 0})
    assert np.array_equal(load_images(tmp_path).images[0], IMAGES[0])


@pytest.mark.parametrize(("inks", "background"), [((110, 145, 20, 255), 0), ((0, 0, 10, 140), 255)])
def test_transparent_images_share_one_background(tmp_path, inks, background):
    icons = [np.dstack([np.full((28, 28, 3), ink, np.uint8), image]) for ink, image in zip(inks, IMAGES, strict=False)]
    assert set(load_images(saved(tmp_path, icons)).images[:, 0, 0]) == {background}
