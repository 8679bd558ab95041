import gzip
import hashlib

import numpy as np
import pandas as pd
import pytest

import potnet
from potnet import paper, scores, selection
from potnet.dataset import DATA
from potnet.extras.classifier.controls import without_field
from potnet.potentials import NoField


@pytest.fixture(scope="module")
def tables():
    return paper.tables()


@pytest.mark.parametrize(
    ("name", "md5"),
    [
        ("train-images-idx3", "6bbc9ace898e44ae57da46a324031adb"),
        ("train-labels-idx1", "a25bea736e30d166cdddb491f175f624"),
        ("t10k-images-idx3", "2646ac647ad5339dbf082846283269ea"),
        ("t10k-labels-idx1", "27ae3e4e09519cfbb04c329615203637"),
    ],
)
def test_mnist_is_the_original(name, md5):
    assert hashlib.md5(gzip.decompress((DATA / "mnist" / f"{name}-ubyte.gz").read_bytes())).hexdigest() == md5


def test_load_mnist(digits):
    assert (digits.images.shape, digits.images.dtype, digits.names[157]) == ((10000, 28, 28), np.uint8, "0_157")
    with pytest.raises(ValueError, match="'test' or 'train'"):
        potnet.load_mnist("validation")


def test_tables_1_to_3():
    net = paper.network()
    ours = net.potentials[0], net.potentials[5], net.weights(0, 5)
    assert [paper.matching_cells(volts, n) for n, volts in enumerate(ours, start=1)] == [784] * 3
    assert paper.matching_cells(ours[0] + 1, 1) == 0


def test_the_18_threshold_lines(x):
    net, lines = paper.network(), paper.printed_thresholds()
    assert len(lines) == 18
    for (k, k1), line in lines.iterrows():
        w = net.weights(k, k1)
        ours = (w * x[line["n"]]).sum(), (w * x[line["n1"]]).sum(), net.threshold(k, k1)
        assert ours == tuple(line[["sum", "sum1", "wh1"]])


def test_tables_4_and_5_match_and_6_and_7_are_passed(tables):
    for name, total in (("Table 4", 5047), ("Table 5", 5364)):
        assert tables[name].ours.tolist() == tables[name].paper.tolist()
        assert tables[name].ours["all"] == total
    assert tables["Table 6"].ours["all"] >= 6969
    assert tables["Table 7"].ours["all"] >= 7721


def test_the_third_layer_gives_table_5_too(x, digits):
    outputs = paper.network().outputs(x)
    assert outputs[np.arange(len(x)), digits.labels].sum() == 5364
    assert (~outputs.any(axis=1)).sum() == 1


def test_tables_4_and_5_drop_the_fraction_of_each_percentage(tables):
    for table in (4, 5):
        assert paper.percent_matches(tables[f"Table {table}"].ours, paper.printed_table(table)).dropped.sum() == 11


@pytest.mark.parametrize(("way", "to_whole"), [("rounded", np.rint), ("dropped", np.floor)])
def test_a_table_that_is_typed_from_a_runs_percentages_is_judged_to_be_that_runs(way, to_whole):
    images = paper.printed_table(7).images
    counts = paper.counts_with(paper.random_additions(2, seed=5))[7][paper.BY_BATCHES]
    true, other = counts.iloc[0], counts.iloc[1]
    percent = to_whole(100 * true / images)
    typed = pd.DataFrame({"correct": percent * images // 100, "images": images, "percent": percent})
    assert (typed.correct == true).sum() <= 3
    assert paper.percent_matches(true, typed)[[way, "either"]].all(axis=None)
    assert paper.percent_matches(other, typed).either.sum() <= 4


def test_no_field_is_the_plain_nearest_neighbour_with_its_ties(x, digits, tmp_path):
    chosen = paper.references().test_index.to_numpy()
    nearest = np.array([(x ^ plate).sum(axis=(1, 2)) for plate in x[chosen]]).argmin(axis=0)
    assert np.array_equal(paper.network(NoField()).winners(x), nearest)
    control = without_field(potnet.PotentialClassifier.paper()).fit(digits.images[chosen], digits.labels[chosen])
    potnet.save(control, tmp_path / "control.npz")
    for model in (control, potnet.load(tmp_path / "control.npz")):
        assert np.array_equal(model.predict(digits.images), digits.labels[chosen][nearest])


def test_random_additions_are_as_the_paper_describes():
    draws = paper.random_additions(5)
    assert draws.max() < 260 and len({*map(tuple, draws)}) == 5
    assert [slip for draw in draws for slip in paper.slips_in(list(draw))] == []
    slips = list(paper.slips_in([157, *draws[0, 2:21]]))
    assert slips[0] == "0_157 is among the references twice" and "two of every digit" in slips[1]


def test_both_rules_count_as_real_networks_do(x, digits):
    labels, net, draws = digits.labels, paper.network(), paper.random_additions(6, seed=3)
    draws[0, 21] = draws[0, 0]  # a tie on every image that it wins
    counts = paper.counts_with(draws)
    for row, draw in enumerate(draws):
        any_right = net.predict(x) == labels
        for table, end in ((6, 20), (7, 40)):
            batch = draw[end - 20 : end]
            any_right |= potnet.Network(x[batch], labels[batch]).predict(x) == labels
            together = net.add(x[draw[:end]], labels[draw[:end]]).predict(x) == labels
            for rule, right in ((paper.ONE_TOURNAMENT, together), (paper.BY_BATCHES, any_right)):
                assert counts[table][rule].iloc[row].tolist() == [*np.bincount(labels, right), right.sum()]
    assert list(paper.counts_with(draws[0, :20])) == [6]
    with pytest.raises(ValueError, match="20 test images for Table 6, or 40, got 3"):
        paper.counts_with([1, 2, 3])


def test_each_greedy_pick_is_the_best_one_left(x, digits):
    labels = digits.labels
    net, rest = potnet.Network(x[:3], labels[:3]), slice(100, 500)
    picks = selection.greedy_picks(potnet.Network(x[:70], labels[:70]), x[rest], labels[rest], 1, start=net)
    assert sorted(labels[picks]) == list(range(10))
    for step, pick in enumerate(picks[:4]):
        options = [i for i in range(70) if labels[i] not in labels[picks[:step]]]
        tried = {i: scores.percent(net.add(x[[i]], labels[[i]]).predict(x[rest]), labels[rest]) for i in options}
        assert tried[pick] == max(tried.values())
        net = net.add(x[[pick]], labels[[pick]])
