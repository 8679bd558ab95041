"""Three ordinary tables, MATLAB's stacks, and the next step after any refusal."""

import gzip

import numpy as np
import pandas as pd
import pytest
import scipy.io
from PIL import Image

from potnet import load_images, load_mnist
from potnet.loading.text import read_text

SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:30], SAMPLE.labels[:30]
FLAT = IMAGES.reshape(30, -1)
NEXT_STEP = r"pass the arrays as \(images, labels\), or save them with np.savez$"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_images(tmp_path / "data", **options)

    return load


def assert_sample(data, labels=LABELS):
    assert np.array_equal(data.images, IMAGES) and data.labels.tolist() == list(labels)


def roboflow(folder, ones):
    names = [f"{number:02}_jpg.rf.png" for number in range(len(IMAGES))]
    for name, image in zip(names, IMAGES, strict=True):
        Image.fromarray(image).save(folder / name)
    table = pd.DataFrame(ones, pd.Index(names, name="filename"), [*"abcdefghi", "Unlabeled"])
    (folder / "_classes.csv").write_text(table[::-1].to_csv().replace(",", ", "))
    return table.columns[LABELS]


def test_one_hot_columns_name_the_classes(tmp_path):
    classes = roboflow(tmp_path, np.eye(10, dtype=int)[LABELS])
    assert_sample(load_images(tmp_path), classes)
    assert_sample(load_images(tmp_path, label_column="a"), LABELS == 0)


def test_a_row_with_several_classes_or_none_is_named(tmp_path):
    ones = np.eye(10, dtype=int)[LABELS]
    ones[0, 0], ones[1] = 1, 0
    classes = roboflow(tmp_path, ones)
    with pytest.raises(ValueError, match="(?s)00_jpg.*line 31 .* several classes, a, h.*01_jpg.*no class.*skip_bad"):
        load_images(tmp_path)
    data = load_images(tmp_path, skip_bad=True)
    assert data.labels.tolist() == list(classes[2:]) and len(data.skipped) == 2


def test_one_hot_columns_beside_a_key(tmp_path):
    classes = roboflow(tmp_path, np.eye(10, dtype=int)[LABELS])
    np.savez(tmp_path / "a.npz", images=IMAGES, filename=sorted(path.name for path in tmp_path.glob("*.png")))
    assert_sample(load_images(tmp_path / "a.npz", labels_file=tmp_path / "_classes.csv"), classes)


STRINGS = pd.DataFrame({"emotion": LABELS, "pixels": [" ".join(map(str, row)) for row in FLAT]})
USAGE = STRINGS.assign(Usage=["Training"] * 20 + ["PublicTest"] * 10)


@pytest.mark.parametrize(
    "text",
    [
        STRINGS.to_csv(index=False),
        STRINGS.to_csv(index=False, header=False),
        STRINGS[["pixels", "emotion"]].to_csv(sep="\t"),
        STRINGS.assign(pixels=[" ".join(map(str, row / 255)) for row in FLAT]).to_csv(sep=";").replace(".", ","),
        USAGE.to_csv(index=False),
        USAGE.to_csv(index=False, quoting=1, sep=";").encode("utf-16"),
    ],
    ids=range(6),
)
def test_pixels_in_one_string(load, text):
    assert_sample(load(text))


def test_a_column_of_splits_is_chosen_from(load):
    assert np.array_equal(load(USAGE.to_csv(index=False), split="PublicTest").images, IMAGES[20:])


def arff(labels=LABELS, name="class"):
    pixels = "".join(f"@ATTRIBUTE pixel{number} real\n" for number in range(1, 785))
    rows = "".join(f"{','.join(map(str, row))},{label}\n" for row, label in zip(FLAT, labels, strict=True))
    values = ",".join(map(str, sorted(set(labels))))
    return f"% Zoë's digits\n\n@RELATION digits\n{pixels}@ATTRIBUTE {name} {{{values}}}\n\n@DATA\n{rows}%\n%\n"


def test_arff(load):
    for content in (arff(), arff(name="V785"), arff().replace("\n", "\r\n"), gzip.compress(arff().encode())):
        assert_sample(load(content))
    words = np.array(["even, 50%", "odd?"])[LABELS % 2]
    assert_sample(load(arff([f"'{word}'" for word in words])), words)


REFUSED = {
    "line 3 has 783 pixels": STRINGS.to_csv(index=False).replace("\n2,0 ", "\n2,"),
    "line 3 has 'x' where a pixel": STRINGS.to_csv(index=False).replace("\n2,0 ", "\n2,x "),
    "line 2 has no label": STRINGS.to_csv(index=False).replace("\n7,", "\n,", 1),
    "which column is the label": STRINGS.assign(age=30).to_csv(index=False),
    "rows of 783 values": STRINGS.to_csv(index=False).replace(",0 ", ","),
    "line 791 has no label": arff().replace(",7\n", ",?\n", 1),
    "785 names, but there are 786 columns": arff().replace(",2\n", ",2,2\n", 1),
    "sparse": arff().partition("@DATA")[0] + "@DATA\n{3 1, 784 7}\n",
    "no @data": arff()[:999],
    "SciPy cannot read": arff().replace("pixel1 real", "pixel1 string"),
    "HDF5": b"\x89HDF\r\n",
    "not an image": '{"images": []}',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_has_its_cause_and_the_next_step(load, cause):
    with pytest.raises(ValueError, match=f"{cause}.*{NEXT_STEP}"):
        load(REFUSED[cause])


def test_a_layout_that_we_do_not_know_has_the_next_step(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {f"{part}{digit}": FLAT for digit in "01" for part in ("train", "test")})
    for path, cause in ((tmp_path / "a.mat", "and no labels"), (tmp_path, "no images here")):
        with pytest.raises(ValueError, match=f"{cause}.*{NEXT_STEP}"):
            load_images(path)


def test_labels_settle_the_axis_of_a_matlab_stack(tmp_path):
    path, tall = tmp_path / "a.mat", IMAGES[:, :, 2:26]
    np.save(tmp_path / "mine.npy", LABELS)
    for stack in (np.moveaxis(tall, 0, 2), tall):
        scipy.io.savemat(path, {"X": stack, "y": LABELS})
        assert np.array_equal(load_images(path).images, tall)
        scipy.io.savemat(path, {"X": stack})
        assert np.array_equal(load_images(path, labels_file=tmp_path / "mine.npy").images, tall)
        with pytest.raises(ValueError, match="no labels settle"):
            load_images(path)
    scipy.io.savemat(path, {"X": np.moveaxis(tall[:28], 0, 2), "y": LABELS[:28]})
    with pytest.raises(ValueError, match="no labels settle.*shape="):
        load_images(path)
    assert np.array_equal(load_images(path, shape=(28, 24)).images, tall[:28])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", ["87+95", "3", "12x4=48", "(1+2)/3-4", "a,é", "1 猫"])
def test_a_short_text_is_not_taken_for_another_form_of_unicode(tmp_path, text, encoding):
    (tmp_path / "a.txt").write_bytes(f"{text}\n".encode(encoding))
    assert read_text(tmp_path / "a.txt") == text
