"""Data from the reader's own code, and the warning for labels that fit no better than chance."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import yaml
from PIL import Image

from potnet import Dataset, experiment, load_mnist

SAMPLE = load_mnist("test")
IMAGES, LABELS = SAMPLE.images[:200], SAMPLE.labels[:200]
FLAT = IMAGES.reshape(200, -1)
FORMS = {
    "arrays": (IMAGES, LABELS),
    "a Dataset": Dataset(IMAGES, LABELS, SAMPLE.names[:200]),
    "OpenML": (pd.DataFrame(FLAT), pd.Series(LABELS.astype(str), dtype="category")),
    "columns sorted as text": (pd.DataFrame(FLAT).add_prefix("pixel").sort_index(axis=1), LABELS),
    "a shuffled index": (pd.DataFrame(FLAT), pd.Series(LABELS).sort_values()),
    "dummies": (IMAGES, pd.get_dummies(LABELS)),
    "Parquet": (pd.Series(list(FLAT)), pd.Series(LABELS)),
    "Pillow": [list(map(Image.fromarray, IMAGES)), LABELS.tolist()],
    "a network's input": (IMAGES[:, None] / 255, np.eye(10)[LABELS]),
    "sparse": (scipy.sparse.csr_matrix(FLAT), LABELS[:, None]),
}


@pytest.mark.parametrize("form", FORMS)
def test_arrays_give_what_their_file_gives(npz, form):
    from_file = experiment.run(data=npz(IMAGES, LABELS), draws=1)
    assert experiment.run(data=FORMS[form], draws=1).digest == from_file.digest


def test_the_readers_arrays_stay_the_readers(small):
    images, labels = IMAGES.copy(), LABELS.copy()
    run = experiment.run(data=small, reference_data=(images, labels), draws=1)
    images[:], labels[:] = 0, 0
    assert np.array_equal(run.pool.images, IMAGES) and np.array_equal(run.pool.labels, LABELS)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"data": IMAGES}, r"data: .*\(images, labels\), got ndarray"),
        ({"data": (IMAGES, LABELS[1:])}, "data: there are 200 images but 199 labels"),
        ({"reference_data": (IMAGES - 1.0, LABELS)}, "reference_data: pixels must be in"),
        ({"data": (IMAGES, [None, *LABELS[1:]])}, "row 0, counted from 0, has no label"),
        ({"data": Dataset(IMAGES, None, SAMPLE.names[:200])}, "need labels"),
        ({"data": ([IMAGES[0], IMAGES[1, 1:]], [0, 1])}, "one size"),
        ({"data": (LABELS, IMAGES)}, "labels must be a list"),
        ({"data": (IMAGES, LABELS), "data_options": {"split": "test"}}, "split does not apply"),
        ({"data": (np.zeros((120, 2000, 2000), np.uint8), LABELS[:120])}, "side is limited to 1024"),
    ],
    ids=range(9),
)
def test_bad_arrays_are_named(given, cause):
    with pytest.raises(ValueError, match=cause):
        experiment.run(**given)


def test_dummies_name_the_classes_and_one_shuffled_index_needs_the_key():
    words = pd.Series(np.array(["even", "odd"])[LABELS % 2])
    assert experiment.run(data=(IMAGES, pd.get_dummies(words)), draws=1).scored.labels.tolist() == words.tolist()
    words.index = np.random.default_rng(0).permutation(200)
    with pytest.raises(ValueError, match="out of order.*key='rows'"):
        experiment.run(data=(IMAGES, words))
    run = experiment.run(data=(IMAGES, words), data_options={"key": "rows"}, draws=1)
    assert run.scored.labels.tolist() == words.tolist()


def test_a_repeat_asks_for_the_data(tmp_path, npz):
    run = experiment.run(data=(IMAGES, LABELS), draws=1)
    run.save(tmp_path / "out")
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert record["data"]["sha256"] == experiment.sources.checksum(experiment.run(data=npz(IMAGES, LABELS)).scored)
    saved = yaml.safe_load((tmp_path / "out" / "parameters.yaml").read_text())
    with pytest.raises(ValueError, match="data came from code.*give it again"):
        experiment.run(**saved)
    assert experiment.run(saved, data=(IMAGES, LABELS)).digest == run.digest


def test_a_record_is_stale_once_its_arrays_change(tmp_path):
    notebook = {"data": (IMAGES.copy(), LABELS), "draws": 1}
    run = experiment.run(notebook)
    notebook["data"][0][0] = 0
    with pytest.raises(ValueError, match="before data changed"):
        run.save(tmp_path)


def test_labels_that_are_equal_as_numbers_match():
    halves = np.where(LABELS == 9, 2.5, LABELS)
    whole = IMAGES[LABELS < 9], LABELS[LABELS < 9]
    for data, pool in ((whole, (IMAGES, halves)), ((IMAGES, halves), whole)):
        run = experiment.run(data=data, reference_data=pool, references=range(30), threshold=150)
        answers = run.answers()
        expected = run.network.predict(run.scored.images > 150).astype(float) == data[1]
        assert (answers["this network"] == answers.label).tolist() == expected.tolist() and expected.mean() > 0.5
    assert run.names[0] == "7_0"


def is_warned(images, labels, **parameters):
    return any("than chance" in remark for remark in experiment.run(data=(images, labels), **parameters).remarks)


@pytest.mark.parametrize("labels", [LABELS, LABELS == 0], ids=["ten classes", "one class of nine tenths"])
def test_shuffled_labels_set_off_the_warning_and_hard_data_does_not(labels):
    rng = np.random.default_rng(0)
    assert sum(is_warned(IMAGES[:, ::2, ::2], rng.permutation(labels), draws=3) for _ in range(8)) >= 7
    mostly_wrong = np.where(rng.random(200) < 0.7, labels, rng.permutation(labels))
    assert not is_warned(IMAGES, mostly_wrong)


def test_a_handful_of_images_gets_no_verdict():
    assert not is_warned(IMAGES[:12], LABELS[:12], references=[0, 1, 2])
