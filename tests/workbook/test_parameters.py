"""A notebook's parameters: their conversion, and their errors."""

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


@pytest.mark.parametrize(("typed", "warned"), [("index = 1_46", True), ("index = 146", False)])
def test_a_name_typed_without_quotes_is_warned_of(typed, warned, capsys):
    parameters.read_parameters({"index": 146, "In": ["", typed]}, index=parameters.TestImage)
    assert ("'1_46' in quotes" in capsys.readouterr().out) == warned


def test_a_bad_seed_or_folder_is_named_before_any_work(tmp_path):
    with pytest.raises(ValueError, match="parameter seed must be a whole number of at least 0, got -1"):
        parameters.read_parameters({"seed": -1}, seed=parameters.Seed)
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="output_dir: cannot write to"):
        parameters.read_parameters({"output_dir": tmp_path / "file" / "runs"}, output_dir=parameters.OutputDir)
