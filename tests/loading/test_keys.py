"""Labels from a second file reach their images by a key, whatever it is called."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from potnet import load_images, load_mnist

COUNT = 100
SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:COUNT, ::2, ::2], SAMPLE.labels[:COUNT]
ORDER, OTHER_ORDER = (np.random.default_rng(seed).permutation(COUNT) for seed in (0, 1))
KEYS = {
    "from 0": np.arange(COUNT),
    "from 1000": np.arange(COUNT) + 1000,
    "shuffled positions": OTHER_ORDER,
    "text": np.array([f"s{number:x}" for number in OTHER_ORDER]),
    "paths": np.array([f"c{number % 10}/{number // 10}.png" for number in OTHER_ORDER]),
    "suffixes": np.array([f"{number // 2}.{('png', 'jpg')[number % 2]}" for number in OTHER_ORDER]),
}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def joined(tmp_path):
    def join(own, table, index=False, beside=False, **options):
        pixels = pd.DataFrame(IMAGES.reshape(COUNT, -1)).add_prefix("pixel")
        pd.concat([pd.DataFrame(own), pixels], axis=1).to_csv(tmp_path / "images.csv", index=False)
        table.to_csv(tmp_path / "labels.csv", index=index)
        return load_images(
            tmp_path / "images.csv", labels_file=None if beside else tmp_path / "labels.csv", **options
        ).labels

    return join


def shuffled(**columns):
    return pd.DataFrame(columns).iloc[ORDER].reset_index(drop=True)


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize(("name", "index"), [("id", True), ("uid", False), ("uid", True), ("md5", False)])
def test_a_shared_column_is_the_key(joined, kind, name, index):
    assert np.array_equal(joined({name: KEYS[kind]}, shuffled(**{name: KEYS[kind]}, label=LABELS), index), LABELS)


def test_the_key_is_no_label_on_either_side(joined):
    table = shuffled(uid=KEYS["text"], digit=LABELS)
    assert np.array_equal(joined({"uid": KEYS["text"]}, table, beside=True), LABELS)


def test_two_shared_columns_are_one_key(joined):
    own = {"writer": np.arange(COUNT) // 10, "sheet": np.arange(COUNT) % 10}
    assert np.array_equal(joined(own, shuffled(**own, label=LABELS)), LABELS)


def test_a_shared_column_that_tells_nothing_leaves_the_order(joined):
    table = pd.DataFrame({"source": "scan", "label": LABELS})
    assert np.array_equal(joined({"source": ["scan"] * COUNT}, table), LABELS)


def test_a_path_may_start_higher_on_one_side(joined):
    table = shuffled(file=[f"C:\\scans\\{path}" for path in KEYS["paths"]], label=LABELS)
    assert np.array_equal(joined({"path": KEYS["paths"]}, table), LABELS)


def test_files_of_the_same_names_in_another_folder_are_refused(joined):
    own, theirs = ([f"{folder}/{number}.png" for number in range(COUNT)] for folder in ("test", "train"))
    with pytest.raises(ValueError, match="no row for test/0. It has train/"):
        joined({"path": own}, shuffled(path=theirs, label=LABELS))


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("name", ["id", "uid"])
@pytest.mark.parametrize("start", [0, 1000])
@pytest.mark.parametrize(("typed", "cause"), [(9999, "no row for (10)?59"), (58, "has (10)?58 twice")])
def test_keys_that_partly_match_are_refused_by_name(joined, index, name, start, typed, cause):
    keys = np.arange(COUNT) + start
    table = shuffled(**{name: np.where(keys == start + 59, start + typed, keys)}, label=LABELS)
    with pytest.raises(ValueError, match=cause):
        joined({name: keys}, table, index)


def test_a_mistyped_key_of_an_image_is_refused_too(joined):
    table = shuffled(id=OTHER_ORDER, label=LABELS)
    for typed, cause in ((9999, "no row for 9999"), (58, "the images have 58 twice")):
        with pytest.raises(ValueError, match=cause):
            joined({"id": np.where(OTHER_ORDER == 59, typed, OTHER_ORDER)}, table)


def test_the_pixels_never_overrule_a_key(joined):
    keys = KEYS["from 1000"]
    labels = joined({"id": keys}, pd.DataFrame({"id": keys[ORDER], "label": LABELS}))
    assert np.array_equal(labels, LABELS[ORDER.argsort()])


@pytest.mark.parametrize(("own", "theirs"), [(0, 1), (1, 0), (1000, 0), (1000, 5000)])
def test_ids_that_do_not_match_are_refused_until_the_reader_says_rows(joined, own, theirs):
    sides = {"id": np.arange(COUNT) + own}, pd.DataFrame({"id": np.arange(COUNT) + theirs, "label": LABELS})
    with pytest.raises(ValueError, match="no row for.*key='rows'"):
        joined(*sides)
    assert np.array_equal(joined(*sides, key="rows"), LABELS)


def test_ids_of_another_form_need_the_key(joined):
    sides = {"id": OTHER_ORDER + 5000}, shuffled(image=[f"img_{n + 5000}.png" for n in OTHER_ORDER], label=LABELS)
    with pytest.raises(ValueError, match="key='image'.*key='rows'"):
        joined(*sides)
    assert np.array_equal(joined(*sides, key="image"), LABELS)
    with pytest.raises(ValueError, match="key must be one of"):
        joined(*sides, key="imgae")


def test_ids_on_one_side_that_are_out_of_order_need_the_key(joined):
    labels = pd.DataFrame({"label": LABELS}, OTHER_ORDER)
    with pytest.raises(ValueError, match="unnamed index.*out of order.*key='rows'"):
        joined({}, labels, index=True)
    assert np.array_equal(joined({}, labels, index=True, key="rows"), LABELS)
    with pytest.raises(ValueError, match="images have ids in 'id' that are out of order"):
        joined({"id": OTHER_ORDER}, labels)
    assert np.array_equal(joined({"id": OTHER_ORDER}, labels, key="id"), LABELS[OTHER_ORDER])


def test_two_keys_that_disagree_are_both_named(joined):
    table = pd.DataFrame({"scan": ORDER, "photo": OTHER_ORDER, "label": LABELS[ORDER]})
    with pytest.raises(ValueError, match="'scan' and the column 'photo' give the images different labels"):
        joined({}, table)
    assert np.array_equal(joined({}, table, key="scan"), LABELS)


def test_arrays_have_keys_too(tmp_path):
    np.savez(tmp_path / "a.npz", images=IMAGES, uid=KEYS["text"], writer=ORDER % 3)
    np.savez(tmp_path / "b.npz", uid=KEYS["text"][ORDER], digit=LABELS[ORDER])
    shuffled(uid=KEYS["text"], label=LABELS).to_csv(tmp_path / "b.csv")
    for name in ("b.npz", "b.csv"):
        assert np.array_equal(load_images(tmp_path / "a.npz", labels_file=tmp_path / name).labels, LABELS)


@pytest.mark.parametrize("suffix", ["", ".png"])
def test_a_tables_index_does_not_name_numbered_files(tmp_path, suffix):
    for number, image in enumerate(IMAGES):
        Image.fromarray(image).save(tmp_path / f"{number}.png")
    shuffled(file=[f"{number}{suffix}" for number in range(COUNT)], label=LABELS).to_csv(tmp_path / "list.csv")
    data = load_images(tmp_path, clean=False)
    assert data.labels.tolist() == [LABELS[int(name.removesuffix(".png"))] for name in data.names]


@pytest.mark.parametrize(
    ("names", "split", "has_labels"),
    [
        (("x", "x_test", "y_test"), "x", False),
        (("x", "x_test", "y_test"), "test", True),
        (("images", "test_images", "test_labels"), "images", False),
        (("X", "Xextra", "yextra"), "X", False),
        (("x_train", "y_test"), None, False),
        (("x", "y_test"), None, True),
        (("x", "x_test", "y"), "x", True),
    ],
)
def test_an_array_takes_only_its_own_splits_labels(tmp_path, names, split, has_labels):
    np.savez(tmp_path / "a.npz", **dict.fromkeys(names[:-1], IMAGES), **{names[-1]: LABELS})
    assert (load_images(tmp_path / "a.npz", split=split).labels is not None) == has_labels
