"""Notebook 16 as release 0.6.0 had it, a folder that it wrote, and nbval tests that were frozen from it."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from potnet import experiment
from tests.support.running import ROOT, nbval

FROZEN = ROOT / "tests" / "data"


def test_its_parameters_yaml_gives_the_tables_that_it_gave(tmp_path):
    then = FROZEN / "run-v6"
    parameters = yaml.safe_load((then / "parameters.yaml").read_bytes())
    made = experiment.run(**parameters | {"output_dir": tmp_path, "physics": {}})
    made.save(tmp_path)
    assert made.digest == json.loads((then / "run.json").read_bytes())["digest"]
    for path in then.glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / path.name), pd.read_csv(path))


@pytest.mark.notebook
@pytest.mark.parametrize("name", ["16_your_experiment-v6.ipynb", "16_named-v6.ipynb", "16_swept-v6.ipynb"])
def test_a_frozen_test_still_passes(tmp_path, digits, name):
    np.savez(tmp_path / "mine.npz", images=digits.images[:600], labels=digits.labels[:600])
    (tmp_path / "checks").mkdir()
    shutil.copy(FROZEN / name, tmp_path / "checks")
    status, log = nbval(tmp_path, f"checks/{name}")
    assert status == 0, log
