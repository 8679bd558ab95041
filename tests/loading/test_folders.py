import pytest

from potnet import PotentialClassifier, load_images
from potnet.extras.pages import batch
from tests.support import styles


@pytest.fixture
def make(tmp_path, digits):
    def make(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(styles.STYLES["as in MNIST"](digits.images[0]))
        return tmp_path

    return make


def test_wrapper_folders_are_passed_through_but_a_lone_class_is_not(make):
    folder = make("zip/mine/a/1.png", "zip/mine/b/1.png", "zip/mine/b/2.png")
    assert load_images(folder).labels.tolist() == ["a", "b", "b"]
    assert load_images(make("lone/a/1.png") / "lone").labels.tolist() == ["a"]


def test_a_picture_beside_a_wrapper_is_named_and_does_not_make_it_a_class(make):
    data = load_images(make("cover.png", "mine/a/1.png", "mine/b/1.png"), skip_bad=True)
    assert (data.labels.tolist(), list(data.skipped)) == (["a", "b"], ["cover.png"])


def test_two_levels_of_folders_are_pointed_out(make):
    folder = make("one/a/1.png", "one/b/1.png", "two/a/1.png", "two/b/1.png")
    with pytest.warns(UserWarning, match="one, two.*split="):
        assert load_images(folder).labels.tolist() == ["one", "one", "two", "two"]
    assert load_images(folder, split="two").labels.tolist() == ["a", "b"]


def test_splits_are_asked_about(make):
    folder = make("all/Training/a/1.png", "all/Training/b/1.png", "all/test/c/1.png")
    with pytest.raises(ValueError, match="Training, test: choose with split="):
        load_images(folder)
    assert load_images(folder, split="train").labels.tolist() == ["a", "b"]
    assert load_images(folder, split="test").labels.tolist() == ["c"]
    with pytest.raises(ValueError, match="split= does not apply"):
        load_images(folder / "all/Training", split="test")


def test_a_class_folder_that_gave_nothing_is_named(make):
    folder = make("a/1.png")
    for name, content in {"tick/scan.pdf": "%PDF", "cross/notes.txt": "", "about.pdf": "%PDF"}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content)
    with pytest.warns(UserWarning, match="cross: this folder holds no image"):
        with pytest.raises(ValueError, match="tick/scan.pdf"):
            load_images(folder)
        data = load_images(folder, skip_bad=True)
    assert (data.labels.tolist(), list(data.skipped)) == (["a"], ["tick/scan.pdf"])


@pytest.mark.parametrize(
    "text",
    [
        "image,label\nImg/a.png,x\nImg/b.png,y\n",
        "y;b.png\nx;a.png\n",
        "id,writer,class\na,1,x\nb,2,y\n",
        "file\tname\nImg\\a.png\tx\nImg\\b.png\ty\n",
    ],
)
def test_labels_from_a_table_of_file_names(make, text):
    folder = make("Img/a.png", "Img/b.png")
    (folder / "list.csv").write_text(text)
    for data in (load_images(folder), load_images(folder / "Img", labels_file=folder / "list.csv")):
        assert data.labels.tolist() == ["x", "y"]
    assert list(load_images(make("Img/c.png"), skip_bad=True).skipped) == ["Img/c.png"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("a.png,;\nb.png,x\n", [";", "x"]),
        ("file,label\na.png,x\nb.png,|\n", ["x", "|"]),
        ("a.png;,\nb.png;x\n", [",", "x"]),
        ('a.png,"x;y;z"\nb.png,"|;|"\n', ["x;y;z", "|;|"]),
        ("# made in May\n# a.png\nx b.png\n", ["#", "x"]),
        ("# ,a.png\n# a note, on them\nx ,b.png\n", ["#", "x"]),
    ],
)
def test_a_label_may_be_a_mark_that_tables_use(make, text, labels):
    folder = make("a.png", "b.png")
    (folder / "list.csv").write_text(text)
    assert load_images(folder).labels.tolist() == labels


def test_an_input_that_the_table_leaves_out_is_still_read(make, digits):
    (make("a.png", "b.png") / "list.csv").write_text("file,label\na.png,7\n")
    table = batch.read(make(), PotentialClassifier().fit(digits.images[:2], [7, 2]), False, None).table
    assert table[["label", "true_label"]].to_numpy().tolist() == [["7", "7"], ["7", ""]]


def test_our_own_answers_are_never_taken_for_labels(make):
    folder = make("a.png")
    (folder / "predictions.csv").write_text("name,label\na.png,7\n")
    assert load_images(folder).labels is None


@pytest.mark.parametrize(
    "option", [{"shape": (28, 28)}, {"transpose": True}, {"encoding": "cp1252"}, {"label_column": "a"}]
)
@pytest.mark.parametrize("name", ["", "a/1.png"])
def test_an_argument_that_does_not_apply_is_named(make, option, name):
    with pytest.raises(ValueError, match=f"{next(iter(option))}= does not apply"):
        load_images(make("a/1.png") / name, **option)


def test_too_many_pixels_are_refused_before_any_is_read(tmp_path):
    for number in range(2100):
        (tmp_path / f"{number}.png").touch()
    with pytest.raises(ValueError, match="2,100 images of size=1024 come to 2,202,009,600 bytes"):
        load_images(tmp_path, 1024)


def test_a_table_outranks_the_subfolders(make):
    folder = make("batch0/0.png", "batch0/2.png", "batch1/1.png")
    (folder / "labels.csv").write_text("file,label\nbatch1/1.png,b\nbatch0/2.png,c\nbatch0/0.png,a\n")
    assert load_images(folder).labels.tolist() == ["a", "c", "b"]
    assert load_images(folder, label_column="none").labels.tolist() == ["batch0", "batch0", "batch1"]
    with pytest.raises(ValueError, match="3.png: the table of labels does not list it"):
        load_images(make("batch1/3.png"))
    with pytest.raises(FileNotFoundError, match="gone.csv"):
        load_images(folder, labels_file="gone.csv")
    (folder / "other.csv").write_text((folder / "labels.csv").read_text())
    with pytest.raises(ValueError, match="labels.csv or other.csv: pass labels_file="):
        load_images(folder)


@pytest.mark.parametrize("text", ["item,price\npen,2\n", "\n\n", "", "a,b\n" * 40 + "1,2,3,4\n", "a.png\nb.png\n"])
def test_a_table_about_something_else_is_no_table_of_labels(make, text):
    (make("a.png", "b.png") / "costs.csv").write_text(text)
    assert load_images(make()).labels is None


def test_a_split_may_be_a_number(make):
    folder = make("2023/a/1.png", "2023/b/1.png", "2024/a/1.png", "2024/c/1.png")
    assert load_images(folder, split=2024).labels.tolist() == ["a", "c"]
