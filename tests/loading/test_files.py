import gzip
import io
import pickle
import struct
import tarfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from potnet import load_images, load_mnist
from potnet.loading import files

SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:12], SAMPLE.labels[:12]
PIXELS = pd.DataFrame(IMAGES.reshape(12, -1))
FIRST = pd.concat([pd.Series(LABELS, name="label"), PIXELS.add_prefix("pixel")], axis=1)
LAST = PIXELS.assign(label=LABELS)
UNIT = (PIXELS / 255).assign(label=LABELS)


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.astype(np.uint8).tobytes()


def packed(save, *arguments, **named):
    stream = io.BytesIO()
    save(stream, *arguments, **named)
    return stream.getvalue()


@pytest.fixture
def load(tmp_path):
    def load(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_images(tmp_path / name, **options)

    return load


def assert_sample(data, labelled=True):
    assert data.images.dtype == np.uint8 and np.array_equal(data.images, IMAGES)
    assert data.labels.tolist() == LABELS.tolist() if labelled else data.labels is None


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("name", ["t10k-images-idx3-ubyte", "t10k-images.idx3-ubyte", "t10k-images-idx3-ubyte.gz"])
def test_idx(tmp_path, load, name, pack):
    assert_sample(load(name, pack(idx(IMAGES))), labelled=False)
    (tmp_path / "t10k-labels.idx1-ubyte").write_bytes(pack(idx(LABELS)))
    assert_sample(load(name, pack(idx(IMAGES.swapaxes(1, 2))), transpose=True))
    with pytest.raises(ValueError, match="t10k-labels.*5 images but 12 labels"):
        load(name, pack(idx(IMAGES[:5])))


@given(
    st.binary(max_size=4),
    st.integers(0, 30),
    st.sampled_from([None, 3, 10, 25]),
    st.sampled_from([bytes, gzip.compress]),
)
def test_damaged_idx_is_refused_by_name_or_read_as_it_stands(tmp_path_factory, junk, place, end, pack):
    content = bytearray(pack(idx(IMAGES[:2, 10:13, 10:14])))
    content[place : place + len(junk)] = junk
    path = tmp_path_factory.mktemp("idx") / "bad-images-idx3-ubyte"
    path.write_bytes(content[:end])
    try:
        data = load_images(path)
    except ValueError as error:
        assert path.name in str(error)
    else:
        assert idx(data.images) == (gzip.decompress(content) if pack is gzip.compress else content[:end])


CSVS = {
    "Kaggle": FIRST.to_csv(index=False),
    "no header": FIRST.to_csv(index=False, header=False),
    "index": FIRST.to_csv(),
    "index, no header": FIRST.to_csv(header=False),
    "label last, numbered header": LAST.to_csv(index=False),
    "label last, no header": LAST.to_csv(index=False, header=False),
    "label last, index, no header": LAST.to_csv(header=False),
    "all numbered": pd.DataFrame(FIRST.to_numpy()).to_csv(index=False),
    "0-1, decimal commas": UNIT.to_csv(index=False, sep=";", decimal=",", header=False),
    "quoted decimal commas": UNIT.to_csv(index=False, decimal=","),
    "byte-order mark": FIRST.to_csv(index=False, header=False).encode("utf-8-sig"),
    "UTF-16 and tabs": FIRST.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "title and empty rows": "My digits, 2026" + "," * 783 + "\n\n" + FIRST.to_csv(index=False) + "," * 784 + "\n\n",
    "sep line, code page": ("sep=;\nÉté\n" + FIRST.to_csv(index=False, sep=";")).encode("cp1252"),
    "savetxt": packed(np.savetxt, FIRST.to_numpy()),
    "sorted columns": FIRST.sort_index(axis=1).to_csv(index=False),
    "a column of notes": FIRST.assign(notes="fine").to_csv(index=False),
    "labels as exponents": FIRST.assign(label=[f"{label}E+00" for label in LABELS]).to_csv(index=False),
    "columns named row x column, sorted": FIRST.set_axis(
        ["label", *(f"{row}x{column}" for row in range(1, 29) for column in range(1, 29))], axis=1
    )
    .sort_index(axis=1)
    .to_csv(index=False),
    "-1 to 1": (PIXELS / 127.5 - 1).assign(label=LABELS).to_csv(index=False, header=False, sep=" "),
    "one-hot labels last": packed(np.savetxt, np.hstack([PIXELS, np.eye(10)[LABELS]]), "%d"),
    "a line of spaces": FIRST.to_csv(index=False).replace("\n2,", "\n \t\n2,"),
    "old Mac line ends": FIRST.to_csv(index=False, lineterminator="\r"),
    "gzip": gzip.compress(FIRST.to_csv(index=False).encode()),
}


@pytest.mark.parametrize("form", CSVS)
def test_csv(load, form):
    assert_sample(load("digits.csv", CSVS[form]))


@pytest.mark.parametrize("options", [{"index": False}, {"index": False, "header": False}, {}, {"index_label": "id"}])
def test_csv_without_labels(load, options):
    assert_sample(load("digits.csv", PIXELS.to_csv(**options)), labelled=False)


def test_the_label_is_found_when_most_pixels_have_ink(load):
    heavy = pd.DataFrame(np.tile(np.arange(784) * 7 % 200 * (np.arange(784) % 3 > 0), (12, 1)))
    assert load("a.csv", heavy.assign(label=LABELS).to_csv(index=False, header=False)).labels.tolist() == list(LABELS)


def test_csv_with_text_labels(load):
    text = LAST.assign(label=["é", "NA", "007", "a,b"] * 3).to_csv(index=False, header=False)
    assert load("a.csv", text).labels[:4].tolist() == ["é", "NA", "007", "a,b"]
    with pytest.raises(ValueError, match="line 1 .*encoding="):
        load("a.csv", text.encode("cp1252"))
    assert load("a.csv", text.encode("cp1252"), encoding="cp1252").labels[0] == "é"


def test_ambiguous_files_name_the_argument_that_settles_them(load):
    counting = PIXELS.to_csv(header=False)
    zeros = LAST.assign(label=0).to_csv(index=False, header=False)
    keras = packed(np.savez, x_test=IMAGES, y_test=LABELS, x_train=IMAGES[:3], y_train=LABELS[:3])
    narrow = FIRST.iloc[:, : 1 + 28 * 20].to_csv(index=False)
    for content, argument, value, labels in [
        (counting, "label_column", "first", range(12)),
        (zeros, "label_column", "last", [0] * 12),
        (keras, "split", "test", LABELS),
        (narrow, "shape", (20, 28), LABELS),
    ]:
        with pytest.raises(ValueError, match=f"data: .*{argument}="):
            load("data", content)
        data = load("data", content, **{argument: value})
        assert data.labels.tolist() == list(labels) and np.array_equal(data.images, IMAGES[:, : data.images.shape[1]])
    assert_sample(load("data", counting, label_column="none"), labelled=False)


@pytest.mark.parametrize(
    "array",
    [
        IMAGES.reshape(12, 1, 784),
        IMAGES,
        IMAGES / 255,
        IMAGES[..., None],
        IMAGES[:, None],
        IMAGES.reshape(12, -1),
        np.asfortranarray(IMAGES),
    ],
)
def test_numpy_files(load, array):
    assert_sample(load("a.npy", packed(np.save, array)), labelled=False)
    assert_sample(load("a.npz", packed(np.savez_compressed, array, LABELS)))
    assert_sample(load("a.npz", packed(np.savez, x=array, y=np.eye(10)[LABELS])))


BAD = {
    "truncated": gzip.compress(idx(IMAGES))[:-50],
    "HTML page": b"\n<!DOCTYPE html><title>404</title>",
    "promises 9,408 bytes, but it holds 84": idx(IMAGES)[:100],
    "over the limit": struct.pack(">4I", 0x803, 2**31, 28, 28),
    "more than": idx(IMAGES) + b"x",
    "empty": b"",
    "give the file of images": idx(LABELS),
    "pickled": packed(np.save, np.array([print], object)),
    "12 images but 3 labels": packed(np.savez, x=IMAGES, y=LABELS[:3]),
    "NaN": packed(np.save, IMAGES * np.nan),
    "0-1 or 0-255, got -1": packed(np.save, IMAGES - 1.0),
    "line 13 has nothing in column 7..": CSVS["Kaggle"][:-20],
    "got 0 to 1.3: rescale": packed(np.save, IMAGES / 255 * 1.3),
    "got 0 to 1.2: rescale": packed(np.save, IMAGES / 255 * 1.2),
    "got -0.5 to 0.5: rescale": packed(np.save, IMAGES / 255 - 0.5),
    "got -0.13 to 0.87: rescale": packed(np.save, IMAGES / 255 - 0.13),
    "got 0 to 12.75: rescale": packed(np.save, IMAGES / 20),
    "could be 28x28 or 28x3": packed(np.save, np.dstack([IMAGES[0]] * 3)),
    "line 2 has 'oops'": CSVS["Kaggle"].replace(",84,", ",oops,", 1),
    "line 3 has '#N/A' where a label": CSVS["Kaggle"].replace("\n2,", "\n#N/A,"),
    "no images": FIRST[:0].to_csv(index=False),
    "line 1 has 'about 0' in column 1": "about " + CSVS["label last, no header"],
    "could be in the first column or in the last": "255" + PIXELS.assign(label=0).to_csv(index=False, header=False)[1:],
    "counts upwards": PIXELS.to_csv(header=False),
    "MATLAB file is damaged": b"MATLAB 5.0 MAT-file",
    "version 7.3.*-v7.*savez": b"MATLAB 7.3 MAT-file",
    "HDF5 file.*savez": b"\x89HDF\r\n",
    "Parquet file.*savez": b"PAR1\x15\0",
    "libsvm.*savez": "5 153:3 154:18 155:18 156:18\n",
    "a pickle.*savez": pickle.dumps([1]),
    "archive.*unpack": gzip.compress(tarfile.TarInfo("a.png").tobuf()),
    "not an image": "Dear diary\n",
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_named_with_its_cause(load, cause):
    with pytest.raises(ValueError, match=f"bad.gz: .*{cause}"):
        load("bad.gz", BAD[cause])


def test_the_limit_is_on_the_decompressed_size(load, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 9000)
    for content in (gzip.compress(idx(IMAGES)), CSVS["gzip"], packed(np.savez_compressed, IMAGES)):
        with pytest.raises(ValueError, match="over the limit of 9,000"):
            load("data", content)


def test_values_that_overshoot_1_keep_their_grey_levels(load):
    assert np.abs(load("a.npy", packed(np.save, IMAGES / 250)).images - IMAGES.astype(int)).max() <= 5


def test_file_names_are_no_labels(load):
    names = [f"{number}.png" for number in range(12)]
    for header in (True, False):
        assert_sample(load("a.csv", PIXELS.assign(picture=names).to_csv(index=False, header=header)), labelled=False)
    assert_sample(load("a.npz", packed(np.savez, images=IMAGES, sources=names)), labelled=False)


@pytest.mark.parametrize(
    ("name", "content", "count"),
    [
        ("a.npy", packed(np.save, np.moveaxis(IMAGES, 0, 2)), 12),
        ("a.csv", packed(np.savetxt, IMAGES[0, 6:22, 6:22], "%d", ","), 1),
    ],
    ids=["images last", "one grid"],
)
def test_shape_settles_an_open_layout(load, name, content, count):
    with pytest.raises(ValueError, match="shape="):
        load(name, content)
    expected = IMAGES[:count, 6:22, 6:22] if name == "a.csv" else IMAGES[:count]
    assert np.array_equal(load(name, content, shape=expected.shape[1:]).images, expected)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("labels.npz", packed(np.savez, LABELS)),
        ("labels.npy", packed(np.save, LABELS)),
        ("labels.txt", " ".join(map(str, LABELS)).encode()),
        ("labels.csv", FIRST.label.to_csv(index=False, header=False).encode()),
        ("labels.csv", FIRST.label.to_csv(index_label="id").encode("utf-16")),
    ],
    ids=range(5),
)
def test_labels_from_a_second_file_in_any_format(tmp_path, load, name, content):
    (tmp_path / name).write_bytes(content)
    assert_sample(load("images.csv", PIXELS.to_csv(index=False, header=False)))
    assert_sample(load("other.npz", packed(np.savez, IMAGES), labels_file=tmp_path / name))


@pytest.mark.parametrize(
    "option",
    [
        {"split": "a"},
        {"label_column": "last"},
        {"encoding": "cp1252"},
        {"size": 40},
        {"shape": (14, 56)},
        {"key": "id"},
        {"clean": True},
        {"skip_bad": True},
    ],
)
def test_an_argument_that_does_not_apply_to_an_array_is_refused(load, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}=.* does not apply"):
        load("a.npy", packed(np.save, IMAGES), **option)


@pytest.mark.parametrize("mark", [";", "|", ",", "#", "# ", "a b"])
def test_a_column_of_labels_may_hold_any_mark(tmp_path, load, mark):
    (tmp_path / "labels.txt").write_text("\n".join([*"abcde", mark, *"fghijk"]))
    assert load("images.npy", packed(np.save, IMAGES)).labels[4:7].tolist() == ["e", mark.strip(), "f"]


def test_a_short_row_whose_label_is_a_hash_is_no_comment(load):
    rows = "".join(f"{label} {' '.join('0' * 12 + '1' + '0' * 12)}\n" for label in "a#b")
    assert load("a.txt", f"# three tiny images\n{rows}").labels.tolist() == ["a", "#", "b"]


def test_a_stray_word_among_numbers_is_pointed_out(load):
    with pytest.warns(UserWarning, match="line 3 has 'two' among labels that are numbers"):
        assert load("a.csv", CSVS["Kaggle"].replace("\n2,", "\ntwo,")).labels[1] == "two"


def test_a_missing_file_of_labels_is_refused(tmp_path, load):
    with pytest.raises(FileNotFoundError, match="gone.csv"):
        load("a.npy", packed(np.save, IMAGES), labels_file="gone.csv")


def test_a_column_called_y_is_not_the_label_by_its_name(load):
    text = PIXELS.add_prefix("pixel").assign(digit=LABELS, y=LABELS[::-1], x=3).to_csv(index=False)
    with pytest.raises(ValueError, match="label_column= one of .'digit', 'y', 'x'"):
        load("a.csv", text)
    assert_sample(load("a.csv", text, label_column="digit"))


def test_arrays_go_with_their_split_whatever_else_their_names_say(load):
    named = {"trainDigitsFeat": IMAGES, "trainDigitsLabels": LABELS, "testSet": IMAGES[:3], "testTruth": LABELS[:3]}
    assert_sample(load("a.npz", packed(np.savez, **named), split="train"))
    assert load("a.npz", packed(np.savez, **named), split="test").labels.tolist() == LABELS[:3].tolist()
