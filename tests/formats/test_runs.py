"""Folders of notebook 16. The files in data/ must never be regenerated."""

import json
import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml

from potnet import experiment
from tests.support.running import FROZEN, ROOT
from tests.workbook.experiment.conftest import files_of


@pytest.fixture(scope="module")
def notebooks_law():
    cells = [cell.source for cell in nbformat.read(ROOT / "notebooks/16_your_experiment.ipynb", 4).cells]
    exec("\n".join(cell for cell in cells if cell.startswith(("from ", "@dataclass"))), names := {"__name__": __name__})
    return names["MyField"]


def assert_has_the_tables_of(then, now):
    for path in then.glob("*.csv"):
        saved = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(now / path.name)[saved.columns], saved)


@pytest.mark.parametrize("name", ["run-v6", "run-v7"])
def test_parameters_yaml_repeats_its_run_in_its_own_folder(tmp_path, notebooks_law, name):
    folder = shutil.copytree(FROZEN / name, tmp_path / name)
    made = experiment.run(law=notebooks_law, **yaml.safe_load((folder / "parameters.yaml").read_bytes()))
    made.save(folder)
    assert made.digest == json.loads((FROZEN / name / "run.json").read_bytes())["digest"]
    assert_has_the_tables_of(FROZEN / name, folder)


def test_a_folder_without_run_json_stays_as_it_is(tmp_path):
    folder = shutil.copytree(FROZEN / "run-v5", tmp_path / "then")
    made = experiment.run(references="0_157,1_46,2_172")
    with pytest.raises(FileExistsError, match=r"results\.csv"):
        made.save(folder)
    assert files_of(folder) == files_of(FROZEN / "run-v5")
    made.save(tmp_path / "now")
    assert_has_the_tables_of(folder, tmp_path / "now")


def test_parameters_yaml_of_format_1_keeps_its_meaning(tmp_path, digits):
    """It took MNIST's references for a split alone, went on beside inverted data, and took 0.5 on the scale of 255."""
    np.savez(path := tmp_path / "mine.npz", images=1 - digits.images[:200] / 255, labels=digits.labels[:200])
    saved = yaml.safe_load((FROZEN / "run-v7/parameters.yaml").read_bytes())
    saved |= {"data": str(path), "reference_options": {"split": "train"}, "threshold": [0.5], "physics": {}}
    assert experiment.run(**saved).digest == "930dda39b8238c34"  # as 0.7.0 gave it
