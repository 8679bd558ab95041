"""A run scores the law and the binarization as they were given."""

import traceback
from dataclasses import dataclass, make_dataclass
from typing import Literal

import numpy as np
import pytest
import yaml

from potnet import Field, experiment
from potnet.potentials import Blur
from tests.workbook.experiment.conftest import Screened, totals


@dataclass(frozen=True)
class Far(Screened):
    d2: float = 0.04


@dataclass(frozen=True)
class Divided(Field):
    by: float = 1

    def volts_at(self, distance):
        return (9 / self.by) / distance


def law_with(name, declared, default):
    return make_dataclass("Mine", [(name, declared, default)], bases=(Field,), frozen=True)


def test_an_omitted_keyword_takes_the_laws_own_default():
    assert totals(experiment.run(law=Far).results).loc[0, ["d2", "correct"]].tolist() == [0.04, 5047]
    assert experiment.run(law=Far, d2=0.02).results.correct.iloc[-1] == 5364
    assert experiment.run(law=Blur).network.field == Blur()


@pytest.mark.parametrize("law", [Far, type("Bare", (Field,), {"d2": 0.04})])
@pytest.mark.parametrize(("given", "used"), [(None, 0.04), (0.02, 0.02)])
def test_a_notebook_leaves_the_gap_to_the_law_unless_it_gives_one(small, law, given, used):
    assert experiment.run({"data": small, "draws": 1, "d2": given}, law).network.field.d2 == used


def test_every_field_of_the_law_is_recorded_and_repeats(small, tmp_path):
    @dataclass(frozen=True)
    class Edited(Divided):
        by: float = 3

    made = experiment.run(law=Edited, data=small, draws=1)
    made.save(tmp_path / "out")
    assert set(made.results.by) == {3} and "by = 3" in (tmp_path / "out/results.tex").read_text()
    again = experiment.run(law=Divided, **yaml.safe_load((tmp_path / "out/parameters.yaml").read_bytes()))
    assert again.network.field.by == 3 and again.digest == made.digest


@pytest.mark.parametrize(
    ("declared", "default", "given", "meant"),
    [
        (str, "on", ["on", "off"], ["on", "off"]),
        (str, "a", "on,1e3", ["on", "1e3"]),
        (Literal["no", "yes"], "no", ["yes"], ["yes"]),
        (bool, True, ["on", "false"], [True, False]),
        (int, 1, [2.0, "3"], [2, 3]),
        (float | None, None, ("1e-2", None), [0.01, None]),
        (tuple[float, float], (1, 1), [(1, 2), ["3e0", 4]], [(1, 2), (3.0, 4)]),
        (tuple[float, float], (1, 1), (1, 2), [(1, 2)]),
    ],
)
def test_a_value_is_converted_by_its_fields_type(small, tmp_path, declared, default, given, meant):
    run = experiment.run(law=law_with("mode", declared, default), data=small, draws=1, physics={"mode": given})
    assert repr(run.parameters["physics"]["mode"]) == repr(meant) and run.network.field.mode == meant[0]
    assert len(totals(run.results)) == len(meant)
    run.save(tmp_path / "out")


@pytest.mark.parametrize(("declared", "given", "cause"), [(str, [True], "put text in quotes"), (float, "big", "float")])
def test_a_value_of_another_type_is_refused(declared, given, cause):
    with pytest.raises(ValueError, match=f"Mine declares mode as .*{cause}|{cause}, got"):
        experiment.run(law=law_with("mode", declared, None), physics={"mode": given})


@pytest.mark.parametrize("name", ["held_out_percent", "correct", "draw"])
def test_a_field_cannot_take_a_columns_name(name):
    with pytest.raises(ValueError, match=f"already have a column {name}"):
        experiment.run(law=law_with(name, float, 1), physics={name: [1, 2]})


def test_any_error_of_the_law_at_one_setting_is_its_problem(small):
    run = experiment.run(law=Divided, data=small, draws=1, physics={"by": [0, 1]})
    assert [problem.partition(":")[0] for problem in totals(run.results).problem] == ["ZeroDivisionError", ""]


def test_when_no_setting_works_the_traceback_leads_into_the_law(small):
    with pytest.raises(ValueError, match="no setting can be computed: ZeroDivisionError") as caught:
        experiment.run(law=Divided, data=small, physics={"by": 0})
    assert "(9 / self.by) / distance" in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "binarization",
    [
        lambda images, threshold: images > images.mean(),
        lambda images, threshold: images + np.random.default_rng(0).normal(0, 20, images.shape) > threshold,
    ],
)
def test_a_binarization_must_treat_each_image_alone(binarization):
    with pytest.raises(ValueError, match="must treat each image alone"):
        experiment.run(binarization=binarization)


def test_a_mean_for_each_image_is_allowed(small):
    run = experiment.run(data=small, binarization=lambda images, _: images > images.mean(axis=(1, 2), keepdims=True))
    assert run.leads.percent[0] > 40


def test_outside_a_notebook_the_source_has_the_class_and_its_bases(small):
    law = experiment.run(law=Far, data=small, draws=1).code["law"]
    assert "d2: float = 0.04" in law and "np.exp(-distance / self.length)" in law and "class Field" not in law
