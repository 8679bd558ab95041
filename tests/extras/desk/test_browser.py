import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import expect

import potnet
from potnet.extras.pages import example
from tests.support import lab, styles
from tests.support.at_the_desk import Sitter

pytestmark = lab.MARKS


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
