"""A run scores the data as it is, or says why that may not be what was meant."""

import numpy as np
import pytest
from PIL import Image

from potnet import experiment
from tests.workbook.experiment.conftest import FROM_MNIST, totals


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
def test_sides_that_are_not_alike_are_refused_unless_that_is_meant(npz, digits, spoil, cause):
    data = npz(spoil(digits.images[:600]), digits.labels[:600])
    with pytest.raises(ValueError, match=f"{cause}.*allow_mismatch true"):
        experiment.run(data=data, **FROM_MNIST)
    assert experiment.run(data=data, draws=1, allow_mismatch=True, **FROM_MNIST).leads.percent[0] < 40


def test_sides_that_are_alike_get_no_warning(small):
    assert warnings_of(data=small, **FROM_MNIST) == ""


def test_a_threshold_on_the_files_own_scale_is_refused(npz, digits):
    data = npz(digits.images[:300] / 255, digits.labels[:300])
    with pytest.raises(ValueError, match=r"give the threshold 127\.5"):
        experiment.run(data=data, threshold=0.5)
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
    runs = (experiment.run(data=data, **FROM_MNIST, draws=1) for data in (small, as_text))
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


def test_the_references_come_from_the_data_unless_mnist_is_named(tmp_path, small, digits):
    images, labels = digits.images, digits.labels
    np.savez(tmp_path / "both.npz", x_train=images[:90], y_train=labels[:90], x_test=images[:50], y_test=labels[:50])
    train = {"reference_options": {"split": "train"}, "per_class": 1, "draws": 1}
    assert len(experiment.run(data=str(tmp_path / "both.npz"), data_options={"split": "test"}, **train).pool) == 90
    with pytest.raises(ValueError, match="no splits.*-r reference_data mnist"):
        experiment.run(data=small, **train)
    assert len(experiment.run(data=small, reference_data="mnist", **train).pool) == 60_000


def test_the_default_threshold_follows_the_scale_of_grey(npz, digits):
    faint = digits.images[:500] // 16
    runs = [experiment.run(data=npz(faint * times, digits.labels[:500]), draws=2) for times in (1, 10, 17)]
    assert len({run.digest for run in runs}) == 1 and "Otsu's" in " ".join(runs[0].remarks)
    assert experiment.run(data=npz(digits.images, digits.labels)).parameters["threshold"] == [150]


def test_a_class_of_two_images_gets_two_references(npz, digits):
    labels = np.where(np.arange(60) < 2, "rare", "common")
    assert experiment.run(data=npz(digits.images[:60], labels)).leads.per_class[0] == 2
