import json

import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import expect

import potnet
from potnet.extras.pages import example
from tests.extras.pages.test_numbers import CELLS, table
from tests.support import lab, styles
from tests.support.at_the_desk import Sitter
from tests.support.clear_ink import INK
from tests.support.written import sheet

pytestmark = lab.MARKS


def desk_and_pad(folder, **options):
    return lab.running("11_your_images.ipynb", folder, until="pad.preview", skipped="example.homework()", **options)


def test_drawing_teaching_undoing_and_uploading(tmp_path, digits):
    with desk_and_pad(tmp_path) as page:
        pad = page.locator(".widget-hbox", has=page.locator("canvas"))
        canvas = pad.locator("canvas")

        def press(name):
            pad.get_by_role("button", name=name).click()

        def clear():
            press("Clear")
            expect(pad).to_contain_text("Draw a symbol")
            canvas.scroll_into_view_if_needed()
            return canvas.bounding_box()

        def draw(*strokes):
            corner = clear()
            for stroke in strokes:
                points = [(corner["x"] + x, corner["y"] + y) for x, y in stroke]
                page.mouse.move(*points[0])
                page.mouse.down()
                for point in points[1:]:
                    page.mouse.move(*point, steps=4)
                page.mouse.up()

        def teach(name):
            pad.get_by_placeholder("the symbol's name").select_text()
            page.keyboard.type(name)
            press("Teach")
            expect(pad).to_contain_text(f"Learned {name}")

        def upload(path):
            with page.expect_file_chooser() as chooser:
                press("Upload")
            chooser.value.set_files(path)

        expect(pad).to_contain_text("Known symbols: 21")
        draw([(60, 50), (180, 50), (110, 200)])
        expect(pad).to_contain_text("Answer: 7")
        # On a slow kernel too, a click must not overtake the end of the drawing or of the name.
        lab.execute(page, "import time; quick = pad._show; pad._show = lambda: time.sleep(0.7) or quick()")
        draw([(40, 200), (120, 40), (200, 200)], [(40, 200), (200, 200)])
        teach("wrong")
        lab.execute(page, "pad._show = quick")
        teach("<b>$tent$")
        expect(pad).not_to_contain_text("wrong")
        press("Undo")
        expect(pad).to_contain_text("Answer: wrong")
        teach("<b>$tent$")
        pad.screenshot(path=tmp_path / "pad.png")

        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(pad).to_contain_text("Your lessons: 1")
        draw([(30, 170), (104, 40), (170, 174)], [(30, 170), (170, 174)])
        expect(pad).to_contain_text("Answer: <b>$tent$")

        styles.painted(styles.large(digits.images[1], 2100)).save(tmp_path / "large.bmp")
        assert (tmp_path / "large.bmp").stat().st_size > 12 * 2**20
        for _ in range(2):
            clear()
            upload(tmp_path / "large.bmp")
            expect(pad).to_contain_text("Answer: 2")

        corner, touch = clear(), page.context.new_cdp_session(page)
        for kind, y in [("touchStart", 40), *(("touchMove", y) for y in range(60, 201, 20))]:
            fingers = [{"id": x, "x": corner["x"] + x, "y": corner["y"] + y} for x in (60, 180)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        expect(pad).to_contain_text("Answer: 1")
        assert canvas.evaluate("c => c.getContext('2d').getImageData(80, 0, 160, 240).data.every(v => v === 255)")
    assert "<b>$tent$" in potnet.load(tmp_path / "runs" / "taught-1.npz").classes_


def test_from_no_labels_to_the_right_text_by_keyboard(tmp_path):
    letters = potnet.load_images(example.write_script(tmp_path / "script", letters=6, each=12, seed=0), clean=True)
    names, order = np.array(["a", "ß", "<", "&", "$", "猫"]), np.random.default_rng(0).permutation(72).reshape(2, 3, 12)
    files = dict(zip(["<img src=x>.jpg", "$b$.jpg"], [tmp_path / "1.jpg", tmp_path / "2.jpg"], strict=True))
    for path, rows in zip(files.values(), order, strict=True):
        example.photograph(list(letters.images[rows]), 0).save(path)
    boxes = {name: potnet.load_page(path).boxes for name, path in files.items()}
    truth, size = dict(zip(files, names[order // 12], strict=True)), Image.open(tmp_path / "1.jpg").size
    with desk_and_pad(tmp_path) as page:
        sitter = Sitter(page)
        sitter.start_from("no model")
        sitter.drop(files | {"bad.jpg": lab.NOTEBOOKS / "README.md"})
        expect(sitter.desk.get_by_role("alert")).to_contain_text("bad.jpg: cannot be read")
        titles = sitter.desk.locator("section header bdi").all_text_contents()
        assert sorted(titles) == sorted(files) and sitter.lines() == ["?" * 12] * 6
        for _ in range(12):
            title, *corner, _, _ = sitter.chosen()
            sitter.type(truth[title].flat[np.abs(boxes[title][:, :2] - np.multiply(corner, size)).sum(axis=1).argmin()])
        right = ["".join(row) for title in titles for row in truth[title]]
        assert sitter.lines() == right
        expect(sitter.desk.locator(".tile")).to_have_count(12)

        sitter.desk.locator(".box").first.click()
        sitter.press("ArrowDown", "ArrowRight", "Shift+ArrowRight")
        assert len(sitter.lines()[1].replace(" ", "")) == 11
        sitter.press("Shift+ArrowDown", "ArrowLeft", "ArrowRight", "Enter", "Shift+ArrowUp")
        assert sitter.lines()[1] == f"{right[1][0]} {right[1][1:]}"
        sitter.press("Shift+ArrowRight")
        assert [len(word) for word in sitter.lines()[1].split()] == [1, 10]  # a join keeps the reader's space
        sitter.press("Control+z")
        sitter.press("Delete")
        assert sitter.lines()[1].replace(" ", "") == right[1][0] + right[1][2:]
        sitter.press(*["Control+z"] * 4)
        sitter.desk.locator(".box").first.click()
        sitter.type("<b>x</b>")
        assert sitter.lines()[0].startswith("<b>x</b>")
        sitter.desk.screenshot(path=tmp_path / "tags.png")
        sitter.press("Control+z")
        width = sitter.desk.locator(".photo").first.bounding_box()["width"]
        sitter.press("Alt+ArrowUp")
        assert sitter.desk.locator(".photo").first.bounding_box()["width"] > 1.4 * width
        sitter.desk.screenshot(path=tmp_path / "desk.png")

        page.set_viewport_size({"width": 1280, "height": 720})
        assert sitter.desk.bounding_box()["height"] < page.locator(".jp-Notebook").bounding_box()["height"]

        sitter.desk.scroll_into_view_if_needed()
        page.screenshot(path=tmp_path / "window.png")
        lab.restart(page)
        sitter.desk.get_by_role("button", name="Undo").click()
        expect(sitter.status).to_contain_text("Run All Cells")
        lab.run_afresh(page)
        assert Sitter(page).lines() == right
        assert sitter.download("text").read_text("utf-8").split() == right
        assert "".join(pd.read_csv(sitter.download("list of symbols")).label) == "".join(right)
        assert potnet.load(sitter.download("model")).classes_.tolist() == sorted(names)


def names_in_the_journal(folder):
    steps = json.loads((folder / "runs/desk/steps.json").read_text())["steps"]
    return [(step["label"], step["box"]) for step in steps if step["do"] == "name"]


def test_the_same_keys_give_the_same_result_at_any_speed(tmp_path):
    sheet("2034679\n9764302", INK).save(tmp_path / "a.png")
    with desk_and_pad(tmp_path) as page:
        sitter = Sitter(page)
        sitter.start_from("no model")
        sitter.drop({"a.png": tmp_path / "a.png"})
        lab.execute(page, "import time; desk.watchers.append(lambda: time.sleep(0.2))")

        def given(keys, pause):
            sitter.desk.locator(".box").first.click()
            for name in "abcde":
                for key in (name, *keys):
                    page.keyboard.press(key)
                    page.wait_for_timeout(pause)
            sitter.wait()
            expect(sitter.desk.locator(".ahead")).to_be_empty()
            names = names_in_the_journal(tmp_path)
            sitter.press(*["Control+z"] * len(names))
            return names

        questions = given(["Enter"], 0)
        assert [name for name, _ in questions] == list("abcde") and len({str(box) for _, box in questions}) == 5
        assert given(["Enter"], 600) == questions
        row = list(zip("abcde", potnet.load_page(tmp_path / "a.png").boxes.tolist(), strict=False))
        assert all(given(["Enter", "ArrowRight"], pause) == row for pause in (0, 120, 350))

        # What waits is in plain sight, and Escape drops it. The box then says what Enter will do.
        lab.execute(page, "import os\ndef held():\n    while not os.path.exists('go'): time.sleep(0.05)")
        lab.execute(page, "desk.watchers.append(held)")
        sitter.type("p")
        page.keyboard.type("b\nq\n")
        expect(sitter.desk.locator(".ahead kbd")).to_have_text(["q"])
        expect(sitter.name).to_have_attribute("placeholder", "Enter waits its turn")
        sitter.desk.screenshot(path=tmp_path / "waiting.png")
        page.keyboard.press("Escape")
        (tmp_path / "go").touch()
        sitter.wait()
        sitter.desk.locator(".box.named").last.click()
        promised = sitter.name.get_attribute("placeholder").removeprefix("Enter keeps ")
        sitter.press("Enter")
        assert [name for name, _ in names_in_the_journal(tmp_path)] == ["p", "b", promised]


def test_a_table_is_corrected_and_taken_away_and_no_work_is_lost(tmp_path):
    table(CELLS).save(tmp_path / "a.png")
    sheet("36", INK).save(tmp_path / "b.png")
    speckled = sheet("20o 36  94", INK, signs={"o": (2, 2, 38, 14)})
    for x in (330, 500, 540, 800):
        speckled.paste((60, 60, 80), (x, 140, x + 4, 144))
    speckled.save(tmp_path / "c.png")
    with desk_and_pad(tmp_path, size=(1280, 720)) as page:
        sitter = Sitter(page)
        pad = page.locator(".widget-hbox", has=page.locator("canvas"))
        expect(sitter.desk.get_by_role("button", name="table's cells")).to_be_hidden()
        sitter.drop({})
        expect(sitter.desk.get_by_role("alert")).to_contain_text("no file")
        sitter.drop({"c.png": tmp_path / "c.png"})
        expect(sitter.desk.locator(".box.dirt").first).to_be_attached()
        expect(sitter.desk.locator(".box.chosen")).to_contain_class("doubt")  # and no speck
        sitter.click("Undo")
        sitter.drop({"a.png": tmp_path / "a.png"})
        sitter.drop({"a.png": tmp_path / "a.png"})
        expect(sitter.status).to_contain_text("on the desk already")

        text = sitter.lines()
        sitter.desk.locator(".box", has_text=".").first.dispatch_event("click")
        sitter.press("Enter")
        assert sitter.lines() == text and "changed with it: 0" in sitter.status.text_content()
        sitter.desk.locator(".box").first.dispatch_event("click")
        sitter.press("Shift+ArrowUp")
        expect(sitter.status).to_contain_text("Nothing changed")
        sitter.type("k")
        cells = pd.read_csv(sitter.download("table's cells"), header=None, dtype=str, na_filter=False)
        assert cells.shape == np.shape(CELLS) and cells.iloc[0, 0] == "k05" and "" in cells.to_numpy()
        sitter.desk.screenshot(path=tmp_path / "table.png")

        pad.locator("canvas").click()
        pad.get_by_placeholder("the symbol's name").fill("dot")
        pad.get_by_role("button", name="Teach").dblclick()
        expect(pad).to_contain_text("already")
        pad.get_by_role("button", name="Undo").click()
        expect(pad).to_contain_text("Forgot the last lesson, dot")
        pad.get_by_role("button", name="Undo").click()
        expect(pad).to_contain_text("no lesson from the pad")
        assert sitter.lines()[0].startswith("k05")

        sitter.drop({"b.png": tmp_path / "b.png"})
        sitter.click("Remove")
        assert sitter.lines() == ["k6"] and "k" in potnet.load(tmp_path / "runs/taught-1.npz").classes_
        sitter.desk.get_by_role("button", name="Turn").dblclick()
        sitter.wait()
        steps = json.loads((tmp_path / "runs/desk/steps.json").read_text())["steps"]
        assert [step["turns"] for step in steps if step["do"] == "turn"] == [1, 2]


def test_typing_reaches_the_name_after_every_control(tmp_path):
    table(CELLS).save(tmp_path / "a.png")
    sheet("36", INK).save(tmp_path / "b.png")
    with desk_and_pad(tmp_path) as page:
        sitter = Sitter(page)
        cells = page.locator(".jp-CodeCell").count()
        sitter.drop({name: tmp_path / name for name in ("a.png", "b.png")})
        menu = sitter.desk.get_by_label("Start from")

        def typing_arrives(after):
            sitter.wait()
            model = menu.input_value()
            page.keyboard.type("tri")
            assert (sitter.name.input_value(), menu.input_value()) == ("tri", model), after
            sitter.name.fill("")

        for what in ("text", "table's cells", "table's doubts", "list of symbols", "model"):
            content = sitter.download(what).read_bytes()
            assert content.startswith((b"False,", b"True,")) == (what == "table's doubts")
            typing_arrives(what)
        with page.expect_file_chooser():
            sitter.click("Add photos")
        typing_arrives("Add photos")
        for button in ("Zoom in", "Zoom out", "Pass", "Name", "Space", "Dirt", "Undo", "Join next", "Undo", "Split"):
            sitter.click(button)
            typing_arrives(button)
        for part in (".classes button", ".tile", ".text bdi.read", ".box", ".close-up", "summary", ".counts"):
            sitter.desk.locator(part).first.click()
            typing_arrives(part)
        for key, times in (("Tab", 1), ("Tab", 8), ("Shift+Tab", 1), ("Shift+Tab", 4)):
            sitter.press(*[key] * times)
            typing_arrives(key)
        sitter.desk.locator(".classes button").first.focus()
        sitter.press("Enter")
        typing_arrives("Enter on a class")
        menu.click()
        sitter.press("Escape")
        typing_arrives("the menu, with no choice")
        menu.click()
        sitter.press("ArrowDown", "Enter")
        expect(sitter.status).to_contain_text("Symbols that changed with the model")
        typing_arrives("the menu")

        sitter.desk.get_by_role("button", name="Remove").first.dblclick()
        typing_arrives("Remove")
        assert sitter.lines() == ["36"] and sitter.desk.locator(".problems").text_content() == ""
        assert page.locator(".jp-CodeCell").count() == cells

        pad = page.locator(".potnet-pad")
        for lesson in ("one", "two"):
            pad.locator("canvas").click(position={"x": 60 + 40 * len(lesson) * (lesson == "two"), "y": 90})
            pad.get_by_placeholder("the symbol's name").select_text()
            page.keyboard.type(f"{lesson}\n")
            expect(pad).to_contain_text(f"Learned {lesson}")
        pad.get_by_role("button", name="Undo").dblclick()
        expect(pad).to_contain_text("Forgot the last lesson, one")


def test_a_widget_has_the_keyboard_only_by_the_readers_act_and_lessons_are_as_given(tmp_path):
    sheet("2034679", INK).save(tmp_path / "a.png")
    sheet("36", INK).save(tmp_path / "b.png")
    hold = "import os, time\nwhile not os.path.exists('go'): time.sleep(0.05)"
    with desk_and_pad(tmp_path) as page:
        sitter, pad = Sitter(page), page.locator(".potnet-pad")
        name = pad.get_by_placeholder("the symbol's name")
        notebook = "jupyterapp.shell.currentWidget"
        place = f"[{notebook}.content.activeCellIndex, {notebook}.content.widgets.length]"

        page.locator(".jp-CodeCell .jp-InputPrompt").last.click()
        cells = page.evaluate(place)[1]
        sitter.drop({"a.png": tmp_path / "a.png"}, then="x")
        at_the_desk = page.evaluate(place)
        assert at_the_desk[1] == cells
        sitter.name.fill("")
        sitter.desk.get_by_label("Start from").focus()
        sitter.press("ArrowLeft", "ArrowUp")
        assert page.evaluate(place) == at_the_desk
        for label in "abc":
            sitter.type(label)
        sitter.desk.get_by_role("button", name="Undo").click(click_count=3)
        sitter.wait()
        assert names_in_the_journal(tmp_path) == []

        def draw(*points):
            pad.locator("canvas").hover(position={"x": 30, "y": 30})
            corner = pad.locator("canvas").bounding_box()
            page.mouse.down()
            for x, y in points:
                page.mouse.move(corner["x"] + x, corner["y"] + y, steps=3)
            page.mouse.up()

        page.evaluate(f"code => {{ {lab.KERNEL}.requestExecute({{code}}) }}", hold)
        sitter.drop({"b.png": tmp_path / "b.png"}, waits=False)
        draw((200, 30))
        page.keyboard.type("dash\n")
        pad.get_by_role("button", name="Clear").click()
        draw((30, 200))
        page.keyboard.type("bar\nst")
        (tmp_path / "go").touch()
        sitter.wait()
        expect(pad).to_contain_text("Learned bar")
        page.keyboard.type("ar")
        assert (name.input_value(), sitter.name.input_value()) == ("star", "")
        lab.execute(
            page,
            "drawn = {name: (ink > 128).any(0).sum() / (ink > 128).any(1).sum() for ink, name in pad.lessons.own}\n"
            "assert list(drawn) == ['dash', 'bar'] and drawn['dash'] > 3 > 1 / 3 > drawn['bar'], drawn",
        )

        at_the_pad = page.evaluate(place)
        for key in ("ArrowUp", "ArrowDown", "x"):
            pad.get_by_role("button", name="Clear").focus()
            page.keyboard.press(key)
            assert page.evaluate(place) == at_the_pad
        for box in (name, sitter.name):
            page.evaluate(f"{notebook}.context.model.dirty = true")
            box.press("Control+s")
            page.wait_for_function(f"!{notebook}.context.model.dirty")
        pad.screenshot(path=tmp_path / "pad.png")


def test_the_pad_keeps_its_keys_and_a_restart_leaves_no_empty_bar(tmp_path):
    slow = "import potnet.progress; potnet.progress.BAR_DELAY = 1e-6"  # so that every bar shows
    with desk_and_pad(tmp_path, parameters=slow) as page:
        pad = page.locator(".potnet-pad")
        name = pad.get_by_placeholder("the symbol's name")
        expect(pad).to_contain_text("Your lessons: 0")
        cells = page.locator(".jp-CodeCell").count()
        pad.locator("canvas").click()
        page.keyboard.type("tri\n")
        expect(pad).to_contain_text("Learned tri")
        for part in (pad.get_by_role("button", name="Clear"), pad.locator(".widget-image")):
            part.click()
            page.keyboard.type("x")
            expect(name).to_have_value("x")
        assert page.locator(".jp-CodeCell").count() == cells

        lab.restart(page)
        lab.run_afresh(page)
        expect(pad).to_contain_text("Your lessons: 1")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        assert "it/s" not in page.locator(".jp-Notebook").inner_text()


def test_the_parts_of_a_split_go_to_the_rows_that_they_lie_in(tmp_path):
    picture = sheet("20 37\n46 39", INK)
    picture.save(tmp_path / "a.png")
    upper, lower = potnet.transcribe(tmp_path / "a.png").table.iloc[[2, 6]].itertuples()
    x = (max(upper.left, lower.left) + min(upper.right, lower.right)) // 2
    picture.paste((35, 35, 60), (x - 1, upper.bottom - 6, x + 2, lower.top + 6))  # so that the 3s touch
    picture.save(tmp_path / "a.png")
    with desk_and_pad(tmp_path) as page:
        sitter = Sitter(page)
        sitter.drop({"a.png": tmp_path / "a.png"})
        max(sitter.desk.locator(".box").all(), key=lambda box: box.bounding_box()["height"]).click()
        sitter.press("Shift+ArrowDown", "ArrowDown", "Enter")
        assert [len(line.replace(" ", "")) for line in sitter.lines()] == [4, 4]
