import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageOps

from potnet import PotentialClassifier, load_images, load_page, teach
from potnet.extras.pages import example
from potnet.extras.pages.layout import rows as page_rows
from tests.support import styles, symbols
from tests.support.running import papermill
from tests.support.written import COLUMNS


@pytest.fixture(scope="module")
def rows(digits):
    return [digits.images[:7], digits.images[9:14], digits.images[20:28]]


@pytest.mark.parametrize(
    "change",
    [lambda a: a, ImageOps.invert, lambda a: a.convert("L"), lambda a: a.resize((4 * a.width, 4 * a.height))],
    ids=["plain", "light on dark", "grey", "large"],
)
@pytest.mark.parametrize("tilt", [0, -6])
def test_symbols_come_in_reading_order(tmp_path, rows, change, tilt):
    change(example.photograph(rows, 0, tilt)).save(tmp_path / "page.jpg")
    page, originals = load_page(tmp_path / "page.jpg"), np.concatenate(rows)
    assert page.rows.tolist() == [0] * 7 + [1] * 5 + [2] * 8 and page.labels is None
    assert PotentialClassifier().fit(originals, range(20)).predict(page.images).tolist() == list(range(20))


def test_boxes_lie_on_the_upright_picture(tmp_path, digits):
    cover, exif = np.zeros((1500, 2400)), Image.Exif()
    for left in (300, 900):
        cover[200:480, left : left + 280] = styles.large(digits.images[3], 280)
    exif[0x0112] = 6
    styles.painted(cover).transpose(Image.Transpose.ROTATE_90).save(tmp_path / "page.jpg", exif=exif)
    first = np.array(Image.fromarray(cover[:, :800] > 0.3).getbbox())
    np.testing.assert_allclose(load_page(tmp_path / "page.jpg").boxes, [first, first + (600, 0, 600, 0)], atol=6)


def test_symbols_of_several_strokes_and_of_straight_lines(tmp_path):
    marks, names = symbols.marks(1, seed=3)
    example.photograph([marks[:8], marks[8:]], 0).save(tmp_path / "page.png")
    page = load_page(tmp_path / "page.png", labels=[names[:8], list(names[8:])])
    assert PotentialClassifier().fit(marks, names).score(page.images, page.labels) == 1


def test_labels_must_agree_with_the_rows(tmp_path, rows):
    example.photograph(rows[:2], 0).save(tmp_path / "page.png")
    assert load_page(tmp_path / "page.png", 20, labels=["72 10 414", "abcde\u0301"]).labels[[2, -1]].tolist() == [
        "1",
        "é",
    ]
    for labels, message in [
        (["7210414", "9069"], "line 2: .* 5 symbols but 4 labels"),
        (["7210414"], "2 rows.* labels has 1"),
        ("7210414", "a list"),
    ]:
        with pytest.raises(ValueError, match=message):
            load_page(tmp_path / "page.png", labels=labels)


def test_an_empty_sheet_is_blank(tmp_path):
    example.photograph([np.zeros((5, 28, 28), np.uint8)] * 2, 0).save(tmp_path / "page.jpg")
    with pytest.raises(ValueError, match="page.jpg: the image is blank"):
        load_page(tmp_path / "page.jpg")


@pytest.mark.parametrize("count", [1, 3])
def test_load_images_points_to_load_page(tmp_path, rows, count):
    example.photograph(rows[:count], 0).save(tmp_path / "page.jpg")
    with pytest.warns(UserWarning, match="page.jpg.*load_page"):
        assert list(load_images(tmp_path, clean=True).notes) == ["page.jpg"]


@pytest.mark.notebook
def test_notebook_11_teaches_from_a_sheet_and_reads_a_folder_of_them(tmp_path, rows):
    example.photograph(rows[:2], 0).save(tmp_path / "sheet.jpg")
    (tmp_path / "sheet.txt").write_text("7210414\r\n\r\n猫 zero six nine zero\r\n", "utf-16")
    (tmp_path / "new").mkdir()
    example.photograph([rows[1][:3], rows[0][:2]], 1, -3).save(tmp_path / "new/a.jpg")
    (tmp_path / "new/a.txt").write_text("猫 zero six\n7 4")
    (tmp_path / "new/b.jpg").write_text("?")
    status, log = papermill(
        tmp_path, "11", "-r", "references", "sheet.jpg", "-r", "inputs", "new", "-p", "input_sheets", "true"
    )
    assert status == 0, log
    assert (tmp_path / "runs/predictions.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    table = pd.read_csv(tmp_path / "runs/predictions.csv", dtype=str, na_filter=False)
    assert table.label.tolist() == ["猫", "zero", "six", "7", "2", ""] and table.name[5] == "b.jpg"
    assert (table.row + table.place).tolist() == ["00", "01", "02", "10", "11", ""]
    assert "猫 zero six" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert (tmp_path / "runs/transcript.txt").read_text("utf-8") == "猫 zero six\n72\n"
    assert table.columns.tolist() == [*COLUMNS[:-1], "true_label", "doubt"]
    assert table.true_label.tolist()[3:] == ["7", "4", ""]
    assert "a.jpg, against its text: 1 of 5" in log and "b.jpg: not read" in log

    mine = {path: path.read_bytes() for path in (tmp_path / "runs").iterdir()}
    status, log = papermill(tmp_path, "11")
    assert status == 0, log
    kept = {path.name: path.read_bytes() for path in tmp_path.glob("runs/earlier/*/*")}
    assert kept == {path.name: content for path, content in mine.items()} and "moved to runs/earlier/1" in log


def crowded(digits):
    """Two rows of eight digits, three pixels apart, as a picture of a plain sheet."""
    covers = [np.pad(styles.large(image, 56), ((12, 12), (0, 0))) for image in digits.images[[0, 1, 2, 3, 4, 5, 6, 9]]]
    row = np.hstack([np.pad(cover[:, cover.max(axis=0) > 0.1], ((0, 0), (0, 3))) for cover in covers])
    return styles.painted(np.pad(np.vstack([row, row]), 50), (40, 40, 90), (235, 232, 225))


@pytest.mark.parametrize("tilt", [-12, 0, 12])
@pytest.mark.parametrize("table", [(40, 35, 50), (125, 125, 128), (190, 170, 140)])
def test_crowded_rows_on_a_tilted_sheet_whose_edge_casts_a_line(tmp_path, digits, tilt, table):
    sheet = crowded(digits)
    for left in range(0, sheet.width, 45):
        sheet.paste((20, 20, 20), (left, 0, left + 30, 2))
    photo = sheet.rotate(tilt, Image.Resampling.BICUBIC, True, fillcolor=table)
    ImageOps.expand(photo, 40, table).save(tmp_path / "page.png")
    assert load_page(tmp_path / "page.png").rows.tolist() == [0] * 8 + [1] * 8


def test_a_tail_that_is_cut_off_stays_with_its_symbol(tmp_path):
    cover = np.zeros((300, 500))
    for left in range(60, 460, 80):
        cover[60:110, left : left + 4] = cover[60:64, left - 25 : left] = 1
    cover[118:160, 220:224] = 1
    styles.painted(cover).save(tmp_path / "page.png")
    np.testing.assert_allclose(load_page(tmp_path / "page.png").boxes[:, 3], [110, 110, 160, 110, 110], atol=2)


def test_a_small_piece_beside_a_symbol_belongs_to_it_even_in_a_crowded_row(tmp_path):
    cover, left = np.zeros((300, 700)), 60
    for place in range(7):
        cover[100:160, left : left + 4] = cover[100:104, left : left + 36] = 1
        if place == 3:  # the bar of a 5 or the tail of a Q, which the pen has not joined on
            left += 26
            cover[156:160, left + 16 : left + 36] = 1
        left += 54
    styles.painted(cover).save(tmp_path / "page.png")
    boxes = load_page(tmp_path / "page.png").boxes
    np.testing.assert_allclose(boxes[:, 2] - boxes[:, 0], [36, 36, 36, 62, 36, 36, 36], atol=3)


def test_a_long_stroke_that_the_pen_drew_faintly_is_no_rule(tmp_path):
    cover = np.zeros((300, 600))
    for left in (200, 320, 440):
        cover[110:190, left : left + 6] = cover[110:116, left : left + 50] = 1
    cover[80:220, 100:106] = 0.53
    styles.painted(cover).save(tmp_path / "page.png")
    np.testing.assert_allclose(load_page(tmp_path / "page.png").boxes[0], [100, 80, 106, 220], atol=2)


def test_a_stray_nul_does_not_turn_a_sheets_text_into_utf_16(tmp_path, rows):
    example.photograph(rows[:1], 0).save(tmp_path / "sheet.jpg")
    (tmp_path / "sheet.txt").write_bytes(b"7 2 1 0 4 1 4\0")
    with pytest.raises(ValueError, match="sheet.txt: it has NUL bytes"):
        teach(tmp_path / "sheet.jpg")


def test_a_page_of_specks_is_refused_before_any_is_cut_out(tmp_path, monkeypatch):
    specks = np.pad(np.ones((3, 3)), 3)
    styles.painted(np.tile(specks, (50, 50))).save(tmp_path / "page.png")
    monkeypatch.setattr(page_rows, "rows_by_ridges", None)
    with pytest.raises(ValueError, match="2,500 specks .* limit of 2,000"):
        load_page(tmp_path / "page.png")


def test_boxes_of_a_large_jpeg_are_in_its_own_pixels(tmp_path, digits):
    cover = np.zeros((1000, 1250), np.float32)
    cover[200:340, 300:440] = styles.large(digits.images[3], 140)
    styles.painted(cover).convert("L").resize((5000, 4000)).save(tmp_path / "page.jpg")
    expected = 4 * np.array(Image.fromarray(cover > 0.3).getbbox())
    np.testing.assert_allclose(load_page(tmp_path / "page.jpg").boxes, [expected], atol=12)
