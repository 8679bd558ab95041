"""The sliders of notebooks 14 and 15 in a real JupyterLab."""

from playwright.sync_api import expect

from tests.support import lab

pytestmark = lab.MARKS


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
    with lab.running("15_reading_together.ipynb", tmp_path, without="## When classes are missing") as page:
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
