import os

import lab
import pytest
from playwright.sync_api import expect

import potnet
from potnet.display import example

pytestmark = pytest.mark.skipif(
    not lab.BROWSER and not os.environ.get("POTNET_REQUIRE_BROWSER"),
    reason="no Chromium on PATH: install it, or set POTNET_BROWSER to its path",
)


def test_each_slider_changes_the_picture_and_the_accuracy_follows_d2(tmp_path):
    with lab.running("02_field.ipynb", tmp_path) as page:
        panel = page.locator(".widget-hbox", has=page.locator(".widget-image"))
        picture = panel.locator("img")

        def move(name, key, presses):
            before = picture.screenshot()
            slider = panel.locator(".widget-slider", has_text=name)
            for _ in range(presses):
                source = picture.get_attribute("src")
                slider.locator(".noUi-handle").press(key)
                expect(picture).not_to_have_attribute("src", source)
            assert picture.screenshot() != before

        expect(panel).to_contain_text("53.64% correct")
        move("d2 (cm)", "ArrowRight", 4)
        expect(panel).to_contain_text("50.47% correct")
        move("q (nC)", "ArrowRight", 2)
        move("d1 (cm)", "ArrowRight", 4)  # twice the size and twice the charge: Table 5 again
        expect(panel).to_contain_text("53.64% correct")
        expect(picture).to_have_count(1)


def test_the_stiffness_and_the_gap_move_the_sheet(tmp_path):
    with lab.running("14_elastic_plates.ipynb", tmp_path, through="bent_plates.sliders") as page:
        panel = page.locator(".widget-hbox", has=page.locator(".widget-image"))
        picture, scores = panel.locator("img"), panel.locator(".widget-html-content")
        expect(scores).to_contain_text("the reference 9: 0.")
        for name in ("stiffness", "d2 (cm)"):
            source, text = picture.get_attribute("src"), scores.text_content()
            panel.locator(".widget-slider", has_text=name).locator(".noUi-handle").press("ArrowRight")
            expect(picture).not_to_have_attribute("src", source)
            expect(scores).not_to_have_text(text)
        panel.screenshot(path=tmp_path / "sliders.png")


def test_drawing_teaching_and_uploading(tmp_path):
    with lab.running("11_your_images.ipynb", tmp_path) as page:
        pad = page.locator(".widget-hbox", has=page.locator("canvas"))

        def draw(*strokes):
            pad.get_by_role("button", name="Clear").click()
            expect(pad).to_contain_text("Draw a symbol")
            empty, corner = pad.locator("img").get_attribute("src"), pad.locator("canvas").bounding_box()
            for stroke in strokes:
                points = [(corner["x"] + x, corner["y"] + y) for x, y in stroke]
                page.mouse.move(*points[0])
                page.mouse.down()
                for point in points[1:]:
                    page.mouse.move(*point, steps=4)
                page.mouse.up()
            expect(pad.locator("img")).not_to_have_attribute("src", empty)

        draw([(50, 50), (190, 50), (190, 190), (50, 190), (50, 50)])
        expect(pad).to_contain_text("Answer: ")
        pad.get_by_placeholder("the symbol's name").fill("<b>$box$")
        pad.get_by_role("button", name="Teach").click()
        expect(pad).to_contain_text("Learned <b>$box$")
        draw([(30, 80), (130, 75), (135, 170)], [(30, 80), (35, 175), (135, 170)])
        expect(pad).to_contain_text("Answer: <b>$box$")
        pad.screenshot(path=tmp_path / "pad.png")

        with page.expect_file_chooser() as chooser:
            pad.get_by_role("button", name="Upload").click()
        chooser.value.set_files(example.write_script(tmp_path / "upload", 3, 1, seed=9) / "letter 03" / "1.png")
        expect(pad).to_contain_text("Answer: letter 03")
    assert "<b>$box$" in potnet.load(tmp_path / "runs" / "taught-1.npz").classes_
