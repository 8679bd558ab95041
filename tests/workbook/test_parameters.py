"""A notebook's parameters: their conversion, and their errors."""

from contextlib import nullcontext
from pathlib import Path

import pytest

from potnet.display import parameters


@pytest.mark.parametrize(
    ("kind", "given", "meant"),
    [
        (float, "1e-9", 1e-9),
        (float, 2, 2.0),
        (int, "1e3", 1000),
        (bool, "false", False),
        (bool, "True", True),
        (bool, 0, False),
        (list, "[157, 46]", [157, 46]),
        (list, 157, [157]),
        (list, ["1e-2", 3], [0.01, 3]),
        (list, None, []),
        (str, 2024, "2024"),
        (float | list, "1e-9, 2", [1e-9, 2.0]),
        (int | None, "3", 3),
        (int | list, "1,2,5", [1, 2, 5]),
        (bool | list, "true,false", [True, False]),
        (parameters.Seed, "3", 3),
        (parameters.TestImage, "1_46", 46),
        (parameters.TestImage, 3.0, 3),
        (parameters.TestImages, "0_157,46 4_24", [157, 46, 24]),
        (parameters.TestImages, ["0_157", 46], [157, 46]),
        (parameters.TestImages, None, []),
    ],
)
def test_parameters_become_what_was_meant(kind, given, meant):
    namespace = {"p": given}
    parameters.read_parameters(namespace, p=kind)
    assert repr(namespace["p"]) == repr(meant)


@pytest.mark.parametrize(("kind", "given"), [(float, "2cm"), (float, True), (int, 1.5), (bool, "flase"), (list, "a")])
def test_bad_parameters_are_named(kind, given):
    with pytest.raises(ValueError, match="parameter p must be"):
        parameters.read_parameters({"p": given}, p=kind)


@pytest.mark.parametrize("kind", [Path, parameters.OutputDir])
@pytest.mark.parametrize("given", [202402, 1.5, True])
def test_a_number_is_no_path(kind, given):
    with pytest.raises(ValueError, match="-r output_dir"):
        parameters.read_parameters({"output_dir": given}, output_dir=kind)


def test_a_name_with_the_wrong_digit_is_refused():
    with pytest.raises(ValueError, match="index: no image is called 0_46. Image 46 is 1_46"):
        parameters.read_parameters({"index": "0_46"}, index=parameters.TestImage)


@pytest.mark.parametrize(("typed", "refused"), [("index = 1_46", True), ("index = 146", False)])
def test_a_name_typed_without_quotes_is_refused(typed, refused):
    with pytest.raises(ValueError, match="'1_46' or '146' in quotes") if refused else nullcontext():
        parameters.read_parameters({"index": 146, "In": ["", typed]}, index=parameters.TestImage)


@pytest.mark.parametrize(
    ("given", "refused"), [([111, 146, 2172], True), ([146], True), ([3, 2, 1, 46], False), ([3], False)]
)
def test_numbers_from_papermill_are_indices_unless_all_could_be_names(given, refused):
    namespace = {"some": given, "In": ["", "some = []", f"# Parameters\nsome = {given}"]}
    with pytest.raises(ValueError, match=r"-r some \d_\d+ or -r some \d+") if refused else nullcontext():
        parameters.read_parameters(namespace, some=parameters.TestImages)
    assert namespace["some"] == given


def test_a_bad_seed_or_folder_is_named_before_any_work(tmp_path):
    with pytest.raises(ValueError, match="parameter seed must be a whole number of at least 0, got -1"):
        parameters.read_parameters({"seed": -1}, seed=parameters.Seed)
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="output_dir: cannot write to"):
        parameters.read_parameters({"output_dir": tmp_path / "file" / "runs"}, output_dir=parameters.OutputDir)
