import os
import shutil

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import potnet
from potnet.extras.pages import example
from tests.support import lab, styles
from tests.support.at_the_desk import Sitter

needs_chromium = pytest.mark.skipif(
    not lab.BROWSER and not os.environ.get("POTNET_REQUIRE_BROWSER"),
    reason="no Chromium on PATH: install it, or set POTNET_BROWSER to its path",
)
pytestmark = [pytest.mark.browser, needs_chromium]
PIXELS = "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"


def test_each_slider_changes_the_picture_and_the_accuracy_follows_d2(tmp_path):
    with lab.running("02_field.ipynb", tmp_path, without="_, axes = ") as page:
        panel = lab.panel(page)
        picture = panel.locator("img")

        def move(name, key, presses):
            before = picture.evaluate(PIXELS)
            slider = panel.locator(".widget-slider", has_text=name)
            for _ in range(presses):
                source = picture.get_attribute("src")
                slider.locator(".noUi-handle").press(key)
                expect(picture).not_to_have_attribute("src", source)
            assert picture.evaluate(PIXELS) != before

        expect(panel).to_contain_text("53.64% correct")
        move("d2 (cm)", "ArrowRight", 4)
        expect(panel).to_contain_text("50.47% correct")
        move("q (nC)", "ArrowRight", 3)
        move("d1 (cm)", "ArrowRight", 4)  # twice the size and twice the charge: Table 5 again
        expect(panel).to_contain_text("53.64% correct")
        expect(picture).to_have_count(1)
        move("d1 (cm)", "ArrowLeft", 4)
        move("d2 (cm)", "ArrowLeft", 4)
        move("q (nC)", "ArrowLeft", 23)
        expect(panel).to_contain_text("60.89% correct")
        panel.screenshot(path=tmp_path / "tiny.png")


def test_a_result_is_faded_whenever_it_does_not_belong_to_the_controls(tmp_path):
    with lab.running("06_tables.ipynb", tmp_path, size=(1280, 720)) as page:
        panel = lab.panel(page)
        working, picture, box = panel.get_by_text("Working…"), panel.locator("img"), panel.locator("[type=text]")
        slider = panel.locator(".widget-slider", has_text="add per digit").locator(".noUi-handle")

        def is_fresh(text):
            expect(panel).to_contain_text(text)
            expect(working).to_be_hidden()
            expect(picture).to_have_css("opacity", "1")

        def is_stale(text):
            expect(panel.get_by_text(text)).to_be_visible()
            expect(picture).to_have_css("opacity", "0.25")

        is_fresh("5364 of 10000")
        held = "import os, time\nwhile not os.path.exists('go'): time.sleep(0.05)"
        lab.execute(page, f"def held(draw=board.draw, **values):\n    exec({held!r})\n    return draw(**values)")
        lab.execute(page, "board.draw = held")
        slider.press("ArrowRight")
        is_stale("Working…")
        (tmp_path / "go").touch()
        is_fresh("40 references")

        box.fill("0_46")
        is_stale("Press Enter")
        box.press("Enter")
        is_stale("no image is called 0_46")
        panel.screenshot(path=tmp_path / "refused.png")
        box.fill("0_157, 1_46")
        box.press("Enter")
        is_fresh("12 references")

        (tmp_path / "go").unlink()
        slider.press("ArrowRight")
        is_stale("Working…")
        page.wait_for_timeout(500)
        page.evaluate(f"{lab.KERNEL}.interrupt()")
        is_stale("interrupted")
        expect(working).to_be_hidden()
        (tmp_path / "go").touch()
        slider.press("ArrowLeft")
        is_fresh("12 references")

        page.evaluate(f"void {lab.KERNEL}.requestExecute({{code: 'sum(range(10**14))'}})")  # nothing else can run
        page.wait_for_timeout(500)
        slider.press("ArrowRight")
        is_stale("Working…")


def test_reading_changes_no_file_and_hides_nothing(tmp_path):
    shutil.copytree(lab.NOTEBOOKS, tmp_path, dirs_exist_ok=True)
    with lab.opened("03_weights.ipynb", tmp_path, size=(1280, 720)) as page:
        for table in page.locator(".jp-OutputArea-output table").all():
            assert table.evaluate("table => table.offsetWidth <= table.parentElement.clientWidth")
        expect(page.locator("details").first).not_to_have_css("margin-bottom", "0px")
        assert not page.evaluate("jupyterapp.commands.isToggled('docmanager:toggle-autosave')")
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        saved, stored = (nbformat.read(folder / "03_weights.ipynb", 4) for folder in (tmp_path, lab.NOTEBOOKS))
        saved.metadata.language_info.version = stored.metadata.language_info.version
        assert saved == stored

        page.evaluate("jupyterapp.commands.execute('docmanager:open', {path: '16_your_experiment.ipynb'})")
        page.get_by_role("link", name="manual").first.click()
        expect(page.locator(".jp-MarkdownViewer h2", has_text="Your experiment")).to_be_in_viewport()


def test_the_stiffness_and_the_gap_move_the_sheet(tmp_path):
    with lab.running("14_elastic_plates.ipynb", tmp_path, without="## Finding the resting place") as page:
        panel = lab.panel(page)
        picture, scores = panel.locator("img"), panel.locator(".potnet-result .widget-html-content")
        expect(scores).to_contain_text("the reference 9: 0.")
        for name in ("stiffness", "d2 (cm)"):
            source, text = picture.get_attribute("src"), scores.text_content()
            panel.locator(".widget-slider", has_text=name).locator(".noUi-handle").press("ArrowRight")
            expect(picture).not_to_have_attribute("src", source)
            expect(scores).not_to_have_text(text)
        panel.screenshot(path=tmp_path / "sliders.png")


def test_the_leak_spreads_the_potential(tmp_path):
    with lab.running("15_reading_together.ipynb", tmp_path, without="## The trap") as page:
        panel = lab.panel(page)
        expect(panel).to_contain_text("of the current")
        source, text = (
            panel.locator("img").get_attribute("src"),
            panel.locator(".potnet-result .widget-html-content").text_content(),
        )
        panel.locator(".noUi-handle").press("ArrowLeft")
        expect(panel.locator("img")).not_to_have_attribute("src", source)
        expect(panel.locator(".potnet-result .widget-html-content")).not_to_have_text(text)
        panel.screenshot(path=tmp_path / "leak.png")


def test_drawing_teaching_undoing_and_uploading(tmp_path, digits):
    with lab.running("11_your_images.ipynb", tmp_path, until="## Teach from a sheet") as page:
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
    letters = potnet.load_images(example.write_script(tmp_path / "script", letters=6, each=12, seed=0))
    names, order = np.array(["a", "ß", "<", "&", "$", "猫"]), np.random.default_rng(0).permutation(72).reshape(2, 3, 12)
    files = dict(zip(["<img src=x>.jpg", "$b$.jpg"], [tmp_path / "1.jpg", tmp_path / "2.jpg"], strict=True))
    for path, rows in zip(files.values(), order, strict=True):
        example.photograph(list(letters.images[rows]), 0).save(path)
    boxes = {name: potnet.load_page(path).boxes for name, path in files.items()}
    truth, size = dict(zip(files, names[order // 12], strict=True)), Image.open(tmp_path / "1.jpg").size
    with lab.running("11_your_images.ipynb", tmp_path, until="## Teach from a sheet") as page:
        sitter = Sitter(page)
        sitter.start_from("no model")
        sitter.drop(files | {"bad.jpg": tmp_path / "lab.log"})
        expect(sitter.desk.get_by_role("alert")).to_contain_text("bad.jpg: cannot be read")
        titles = sitter.desk.locator("section header bdi").all_text_contents()
        assert sorted(titles) == sorted(files) and sitter.lines() == ["?" * 12] * 6
        for _ in range(12):
            sheet, *corner, _, _ = sitter.chosen()
            sitter.type(truth[sheet].flat[np.abs(boxes[sheet][:, :2] - np.multiply(corner, size)).sum(axis=1).argmin()])
        right = ["".join(row) for title in titles for row in truth[title]]
        assert sitter.lines() == right
        expect(sitter.desk.locator(".tile")).to_have_count(12)

        sitter.desk.locator(".box").first.click()
        sitter.press("ArrowDown", "ArrowRight", "Shift+ArrowRight")
        assert len(sitter.lines()[1].replace(" ", "")) == 11
        sitter.press("Shift+ArrowDown", "ArrowLeft", "ArrowRight", "Enter", "Shift+ArrowUp")
        assert sitter.lines()[1] == f"{right[1][0]} {right[1][1:]}"
        sitter.press("Delete")
        assert sitter.lines()[1].replace(" ", "") == right[1][0] + right[1][2:]
        sitter.press(*["Control+z"] * 4)
        # On a slow kernel, an answer must not move the choice away from a symbol that was clicked meanwhile.
        lab.execute(page, "import time; desk.watchers.append(lambda: time.sleep(1))")
        sitter.type("_")
        page.keyboard.type("z")
        page.keyboard.press("Enter")
        sitter.desk.locator(".box").first.dispatch_event("click")
        clicked = sitter.chosen()
        sitter.wait()
        assert sitter.chosen() == clicked
        sitter.desk.screenshot(path=tmp_path / "tags.png")
        sitter.type("<b>x</b>")
        assert sitter.lines()[0].startswith("<b>x</b>")
        # Names that are typed before their symbols are shown wait in line, and none runs into the next.
        named = sitter.desk.locator(".box.named").count()
        sitter.desk.locator(".box.read").first.click()
        page.keyboard.type("N\nk\nS\n", delay=80)
        sitter.wait()
        expect(sitter.desk.locator(".ahead kbd")).to_have_text(["k", "S"])
        expect(sitter.desk.locator(".box.named")).to_have_count(named + 1)
        lab.execute(page, "desk.watchers.pop()")
        page.wait_for_timeout(500)
        sitter.press("Enter")
        expect(sitter.desk.locator(".ahead kbd")).to_have_text(["S"])
        assert "k✓" in sitter.desk.locator(".box.named").all_text_contents()
        sitter.press("Escape", *["Control+z"] * 5)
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
        expect(sitter.status).to_contain_text("run this cell again")
        lab.run_afresh(page)
        assert Sitter(page).lines() == right
        assert sitter.download("text").read_text("utf-8").split() == right
        assert "".join(pd.read_csv(sitter.download("table")).label) == "".join(right)
        assert potnet.load(sitter.download("model")).classes_.tolist() == sorted(names)
