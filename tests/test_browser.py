import os

import lab
import pytest
from playwright.sync_api import expect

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
