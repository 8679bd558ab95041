"""A run scores the data as it is, or says why that may not be what was meant."""

import numpy as np
import pytest
from PIL import Image

from potnet import experiment
from tests.workbook.experiment.conftest import totals


def warnings_of(**parameters):
    return " ".join(remark for remark in experiment.run(draws=1, **parameters).remarks if remark.startswith("Warning"))


def as_pictures(folder, images, labels):
    for index, (image, label) in enumerate(zip(images, labels, strict=True)):
        (folder / str(label)).mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).save(folder / str(label) / f"{index:03}.png")
    return str(folder)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda images: 255 - images, "dark ink on white"),
        (lambda images: images.swapaxes(1, 2), "transposed"),
        (lambda images: images[:, :, ::-1], "mirrored from left to right"),
        (lambda images: images // 16, "the data's grey levels reach 15, and the references' 255"),
    ],
)
def test_sides_that_are_not_alike_get_their_likely_cause(npz, digits, spoil, cause):
    data = npz(spoil(digits.images[:600]), digits.labels[:600])
    assert cause in warnings_of(data=data, reference_options={"split": "train"})


def test_sides_that_are_alike_get_no_warning(small):
    assert warnings_of(data=small, reference_options={"split": "train"}) == ""


def test_an_option_for_one_side_only_is_warned_of(small):
    options = {"data_options": {"transpose": True}, "reference_data": small}
    assert "transpose changes the pixels, and is given for one side only" in warnings_of(data=small, **options)


def test_a_threshold_on_the_files_own_scale_is_warned_of(npz, digits):
    data = npz(digits.images[:300] / 255, digits.labels[:300])
    assert "give the threshold 127.5" in warnings_of(data=data, threshold=0.5)
    assert warnings_of(data=data, threshold=127.5) == ""


def test_one_class_alone_is_warned_of(npz, digits):
    assert "one class alone" in warnings_of(data=npz(digits.images[:30], [4] * 30))


def test_images_keep_their_pixels_unless_they_are_to_be_cleaned(tmp_path, npz):
    """The classes differ only in where a patch lies, which centring undoes."""
    labels, rng = np.arange(60) % 3, np.random.default_rng(0)
    images = rng.integers(0, 9, (60, 28, 28), np.uint8)
    for image, label in zip(images, labels, strict=True):
        image[10:18, 3 + 8 * label : 8 + 8 * label] += 220
    data = as_pictures(tmp_path / "patches", images, labels)
    cleaned, kept = experiment.run(data=data, clean=True), experiment.run(data=data)
    assert "are cleaned" in cleaned.remarks[0] and len(cleaned.cleaning) == 16
    assert np.array_equal(kept.scored.images, images[labels.argsort(kind="stable")]) and not len(kept.cleaning)
    assert totals(kept.results).percent.min() == 100 and "clean" not in " ".join(kept.remarks)


def test_writing_is_cleaned_without_a_warning(tmp_path, digits):
    assert warnings_of(data=as_pictures(tmp_path, 255 - digits.images[:200], digits.labels[:200]), clean=True) == ""


def test_labels_are_compared_as_text(npz, small, digits):
    as_text = npz(digits.images[:600], digits.labels[:600].astype(str))
    runs = (experiment.run(data=data, reference_options={"split": "train"}, draws=1) for data in (small, as_text))
    assert len({run.digest for run in runs}) == 1


def test_data_that_does_not_fit_is_named(npz, small, digits):
    images, labels = digits.images[:100], digits.labels[:100]
    for pool, cause in (
        (npz(images[:, :20], labels, "short"), "same size"),
        (npz(images, labels + 20, "other"), "no reference has a class of the data"),
        (npz(images, np.where(np.arange(100) == 17, np.nan, labels), "gap"), "17"),
    ):
        with pytest.raises(ValueError, match=cause):
            experiment.run(data=small, reference_data=pool, per_class=1)


def test_a_missing_split_is_asked_for_in_data_options(tmp_path, digits):
    images, labels = digits.images[:50], digits.labels[:50]
    np.savez(tmp_path / "both.npz", x_train=images, y_train=labels, x_test=images, y_test=labels)
    with pytest.raises(ValueError, match="split goes in data_options"):
        experiment.run(data=str(tmp_path / "both.npz"))


def test_a_split_for_the_references_is_the_datas_own_if_it_has_splits_and_else_mnists(tmp_path, small, digits):
    images, labels = digits.images, digits.labels
    np.savez(tmp_path / "both.npz", x_train=images[:90], y_train=labels[:90], x_test=images[:50], y_test=labels[:50])
    train = {"reference_options": {"split": "train"}, "per_class": 1, "draws": 1}
    assert len(experiment.run(data=str(tmp_path / "both.npz"), data_options={"split": "test"}, **train).pool) == 90
    run = experiment.run(data=small, **train)
    assert len(run.pool) == 60_000 and "The references are MNIST's" in run.remarks[0]
