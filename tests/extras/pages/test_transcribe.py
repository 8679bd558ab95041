import numpy as np
import pytest
from PIL import Image, ImageDraw

import potnet
from potnet import PotentialClassifier, digits, load_page, teach, transcribe
from potnet.extras.display.stages import draw_stages
from tests.support.clear_ink import INK, RINGS
from tests.support.written import COLUMNS, sheet


@pytest.fixture
def write(tmp_path):
    def write(text, name="page.png", said=None, **options):
        sheet(text, INK, **options).save(tmp_path / name)
        if said is not None:
            (tmp_path / name).with_suffix(".txt").write_text(said, "utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("3.75 12.5\n0.08 64.2", {}),
        ("12 345 6\n78 9 102", {}),
        ("40271\n95836", {"gap": 1.2}),
        ("20 36 58\n47 90 32", {"gap": -0.03}),
        ("402 71\n958", {"boxes": 0}),
        ("01234\n56789", {"boxes": 25, "captions": True}),
    ],
    ids=["points", "gaps", "even", "touching", "comb", "captions"],
)
def test_a_page_of_numbers(write, text, options):
    result = transcribe(write(text, **options))
    assert result.text == text and result.table.columns.tolist() == COLUMNS
    assert "".join(result.table.label) == "".join(text.split())


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_photo_is_read_with_a_note_and_keeps_its_own_boxes(write, turns):
    path = write("01234\n56789")
    upright = Image.open(path)
    first = upright.crop(transcribe(path).table.loc[0, "left":"bottom"].tolist())
    (turned := upright.rotate(90 * turns, expand=True)).save(path)
    with pytest.warns(UserWarning, match="turned"):
        result = transcribe(path)
    assert result.text == "01234\n56789" and "turned" in result.notes["page.png"]
    assert (
        turned.crop(result.table.loc[0, "left":"bottom"].tolist()).rotate(-90 * turns, expand=True).tobytes()
        == first.tobytes()
    )


def test_each_stage_can_be_drawn(write):
    *_, recognition = draw_stages(write("20 36")).axes
    assert [text.get_text() for text in recognition.texts[::2]] == list("2036")


def test_every_page_of_a_tiff_is_read_and_a_bad_page_is_named(tmp_path):
    sheet("123", INK).save(tmp_path / "a.tif", save_all=True, append_images=[sheet("4567", INK)])
    (tmp_path / "b.jpg").write_text("?")
    with pytest.warns(UserWarning, match="b.jpg: not read"):
        result = transcribe(tmp_path)
    assert result.pages == {"a.tif, page 1": "123", "a.tif, page 2": "4567"} and list(result.skipped) == ["b.jpg"]
    with pytest.raises(ValueError, match="b.jpg: cannot be read"):
        transcribe(tmp_path / "b.jpg")
    with pytest.warns(UserWarning, match="first of its 2 pages"):
        load_page(tmp_path / "a.tif")


def test_a_point_beside_only_one_digit_is_not_lost(write):
    assert transcribe(write(".25 36")).text == ".25 36"


@pytest.mark.parametrize("model", [PotentialClassifier(), PotentialClassifier.paper()], ids=["rigid", "paper"])
def test_any_kind_of_model_reads_a_lone_symbol(write, model):
    path = write("4")
    model.fit([load_page(path).images[0], INK.images[INK.labels == 0][0]], [4, 0])
    assert transcribe(path, model, unknown_below=0).text == "4"


def test_no_ink_vanishes(write):
    path = write("20  36  58")
    picture = Image.open(path)
    ImageDraw.Draw(picture).ellipse((205, 110, 214, 119), "black")
    ImageDraw.Draw(picture).line([(840, 95), (890, 145), (865, 120), (840, 145), (890, 95)], "black", 5)
    picture.save(path)
    result = transcribe(path, digits())
    assert result.text == "20 36 58 ?" and result.table.label.iloc[-1] == "unknown"
    np.testing.assert_allclose(result.passed_over.loc[:, "left":].to_numpy(int), [[205, 110, 215, 120]], atol=2)


def test_a_stacked_fraction_is_unknown(tmp_path):
    picture = sheet("3\n4", INK)
    top, bottom = picture.crop((60, 85, 140, 155)), picture.crop((60, 215, 140, 285))
    picture = Image.new("RGB", (300, 300), picture.getpixel((0, 0)))
    picture.paste(top, (100, 70))
    picture.paste(bottom, (100, 155))
    ImageDraw.Draw(picture).line((95, 147, 175, 147), "black", 4)
    picture.save(tmp_path / "page.png")
    result = transcribe(tmp_path / "page.png")
    assert result.text == "?" and "fraction" in result.table.problem[0]


def test_size_and_height_tell_rings_apart_also_after_saving(write, tmp_path):
    model = teach(write("1O2o3°", "signs.png", "1O2o3°", signs=RINGS, gap=0.5), model=digits())
    potnet.save(model, tmp_path / "model.npz")
    assert digits().classes_.tolist() == list(range(10))
    page = write("4°7o2O\n5O3°4o", signs=RINGS, seed=1, gap=0.5)
    assert transcribe(page, potnet.load(tmp_path / "model.npz")).text == "4°7o2O\n5O3°4o"


@pytest.mark.parametrize(
    ("said", "labels"),
    [
        ("20 47", "2047"),
        ("a, b, c, d", "abcd"),
        ("a,b,c,d", "abcd"),
        ("a,b,", "a,b,"),
        ("two zero four seven", ["two", "zero", "four", "seven"]),
        ("e\u0301🇫🇷👨\u200d💻कि", ["é", "🇫🇷", "👨\u200d💻", "कि"]),
    ],
)
def test_text_as_people_type_it(write, said, labels):
    path = write("2047", said=said, gap=0.6)
    assert teach(path).predict(load_page(path).images).tolist() == list(labels)


@pytest.mark.parametrize("name", ["PAGE.TXT", "page.png.txt"])
def test_one_name_to_a_row_in_a_file_of_any_usual_name(write, name):
    path = write("0000\n2222", gap=0.6)
    path.with_name(name).write_text("ring\n\nswan\n")
    assert transcribe(path, teach(path)).text == "ring ring ring ring\nswan swan swan swan"


@pytest.mark.parametrize("slip", ["56789", "5678990"])
def test_a_typo_never_shifts_labels(write, slip):
    path = write("012340\n567890", gap=0.5)
    with pytest.warns(UserWarning, match=f"line 2: left out.* 6 symbols but {len(slip)} labels.*'5', '6'"):
        assert teach(path, f"012340\n{slip}").classes_.tolist() == list("01234")
    with pytest.raises(ValueError, match="no row fits"):
        teach(path, f"0123\n{slip}")


def test_two_symbols_that_touch_are_lined_up_with_a_note(tmp_path):
    picture, pair = sheet("234    56", INK, gap=0.5), sheet("08", INK, gap=-0.1)
    picture.paste(pair.crop((60, 70, 190, 170)), (350, 70))
    picture.save(tmp_path / "page.png")
    with pytest.warns(UserWarning, match="suggest 6 symbols.* 7"):
        page = load_page(tmp_path / "page.png", labels=["2340856"])
    assert np.delete(digits().predict(page.images), [3, 4]).tolist() == [2, 3, 4, 5, 6]
    assert page.labels[3:5].tolist() == ["0", "8"] and 0 <= page.boxes[4, 0] - page.boxes[3, 2] <= 2


def test_a_boxed_form_teaches_its_symbols_and_not_its_frames(write):
    model = teach(write("01234\n56789", "form.png", "01234\n56789", boxes=25, captions=True))
    assert transcribe(write("01234\n56789"), model).text == "01234\n56789"


def test_a_square_symbol_with_a_mark_inside_is_no_box(write):
    picture = Image.open(path := write("2   35", gap=0.5))
    ImageDraw.Draw(picture).rectangle((190, 90, 250, 150), outline="black", width=5)
    ImageDraw.Draw(picture).rectangle((210, 110, 230, 130), outline="black", width=5)
    picture.save(path)
    np.testing.assert_allclose(load_page(path).boxes[1], [190, 90, 251, 151], atol=2)
