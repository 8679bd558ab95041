"""The paper's notebooks in a real JupyterLab."""

import shutil

import nbformat
from playwright.sync_api import expect

from potnet import Field, paper
from tests.support import lab
from tests.support.running import ROOT

pytestmark = lab.MARKS
PIXELS = "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"
WHAT_THE_DASHBOARD_NEEDS = """from potnet import Field, paper
mine, (train_x, train_labels) = paper.network(Field(q, d1, d2)), paper.mnist_charges("train")"""


def dashboard_alone(folder, **options):
    return lab.running("06_tables.ipynb", folder, "percents = {}", parameters=WHAT_THE_DASHBOARD_NEEDS, **options)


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
    with dashboard_alone(tmp_path, size=(1280, 720)) as page:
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
        is_stale("Not redrawn: no image is called 0_46")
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


def test_a_given_or_typed_value_is_kept_exactly_and_a_restart_is_told(tmp_path, x, digits):
    def reads(**settings):
        return f"{(paper.network(Field(**settings)).predict(x) == digits.labels).sum()} of 10000"

    with lab.running("06_tables.ipynb", tmp_path, parameters="d2, draws = 0.03, 1") as page:
        panel = lab.panel(page)
        picture, (q, _, d2, _) = panel.locator("img"), (panel.locator("[type=number]").nth(n) for n in range(4))

        def typed(box, text, answer, opacity="1"):
            box.fill(text)
            box.press("Enter")
            expect(panel).to_contain_text(answer)
            expect(panel.locator(".potnet-waiting")).to_have_count(0)
            expect(picture).to_have_css("opacity", opacity)

        expect(panel.locator(".noUi-handle")).to_have_count(4)
        page.wait_for_timeout(1000)  # a slider that moved its value would have done so by now
        expect(d2).to_have_value("3")
        expect(panel).to_contain_text(reads(d2=0.03))
        typed(d2, "2.4567", reads(d2=0.024567))
        expect(d2).to_have_value("2.4567")
        typed(panel.locator(".widget-readout:visible"), "2", "50 references")
        typed(q, "0.0001", "untick “whole volts”", opacity="0.25")
        assert "metres" not in panel.inner_text()
        lab.restart(page)
        expect(panel.get_by_text("Run the notebook again")).to_be_visible()


def test_wide_numbers_fit_and_a_manual_opens_as_a_page(tmp_path):
    with lab.running("03_weights.ipynb", tmp_path, parameters="q = 1e-7", size=(1280, 720)) as page:
        tables = page.locator(".jp-OutputArea-output table")
        expect(tables.nth(5)).to_be_attached()
        assert all(table.evaluate("t => t.offsetWidth <= t.parentElement.clientWidth") for table in tables.all())
        shutil.copy(lab.NOTEBOOKS / "README.md", tmp_path)
        page.evaluate(
            "path => { jupyterapp.commands.execute('docmanager:open', {path}) }", f"{tmp_path.name}/README.md"
        )
        expect(page.locator(".jp-MarkdownViewer h1")).to_be_visible()


def test_a_shutdown_is_told(tmp_path):
    with lab.running("01_binarization.ipynb", tmp_path) as page:
        panel = lab.panel(page)
        expect(panel).to_contain_text("charges")
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        panel.locator("[type=number]").fill("99")
        page.keyboard.press("Enter")
        expect(panel.get_by_text("Run the notebook again")).to_be_visible()


def test_the_readers_last_action_wins_while_a_panel_works(tmp_path):
    with dashboard_alone(tmp_path) as page:
        panel = lab.panel(page)
        box = panel.locator("[type=number]").nth(2)
        handle = panel.locator(".widget-slider", has_text="d2").locator(".noUi-handle")
        expect(panel).to_contain_text("5364 of 10000")
        lab.execute(page, "import time; board.draw = lambda d=board.draw, **values: time.sleep(0.7) or d(**values)")

        def type_in(text, delay=0):
            box.select_text()
            page.keyboard.type(f"{text}\n", delay=delay)

        def settles_at(value, answer):
            expect(panel).to_contain_text(answer)
            expect(panel.locator(".potnet-waiting")).to_have_count(0)
            lab.execute(page, f"assert board.controls['d2'].value == {value}")
            expect(box).to_have_value(value)

        for delay in (0, 900):  # Enter comes before the kernel's answer, or after it
            for _ in range(6):
                handle.press("ArrowRight")
            type_in("4", delay)
            settles_at("4", "5047 of 10000")
            type_in("16")
            handle.press("Home")
            for _ in range(16):
                handle.press("ArrowRight")
            settles_at("2", "5364 of 10000")
        type_in("0,5")
        settles_at("0.5", "correct")
        panel.locator("[type=text]").fill("0_157")
        page.keyboard.press("Enter")
        expect(panel).to_contain_text("1 reference: ")


def test_every_picture_loads_and_every_link_opens(tmp_path):
    for folder in ("notebooks", "figures", "potnet", "tests/benchmarks"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.gz", "*.py*"))
    notebooks = sorted(tmp_path.glob("notebooks/*.ipynb"))
    for path in notebooks:  # only the prose has links, and each cell of code is slow to draw
        notebook = nbformat.read(path, 4)
        notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
        nbformat.write(notebook, path)
    pages = [*notebooks, *sorted(tmp_path.glob("**/README.md"))]
    with lab.opened("notebooks/00_start.ipynb", tmp_path, size=(1280, 720)) as page:
        assert lab.follow_links(page, [path.relative_to(tmp_path.parent).as_posix() for path in pages]) > 100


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

        page.evaluate(lab.OPEN, [f"{tmp_path.name}/16_your_experiment.ipynb", False])
        page.get_by_role("link", name="manual").first.click()
        expect(page.locator(".jp-MarkdownViewer h2", has_text="Your experiment")).to_be_in_viewport()


def test_notebook_16_refuses_to_save_a_run_from_before_an_edit(tmp_path):
    with lab.running("16_your_experiment.ipynb", tmp_path) as page:

        def cell(text):
            return page.locator(".jp-CodeCell", has=page.locator(".cm-content", has_text=text))

        def run_cell(text, typed=""):
            cell(text).locator(".cm-line").last.click()
            page.keyboard.press("End")
            page.keyboard.insert_text(typed)
            page.keyboard.press("Control+Enter")

        expect(cell("run.save")).to_contain_text("The run is in")
        results = tmp_path / "runs/experiment/results.csv"
        before = results.read_bytes()
        run_cell("reference_options = ", "\nd2 = 0.04")
        run_cell("run.save")
        expect(cell("run.save")).to_contain_text("this run was made before d2 changed")
        assert results.read_bytes() == before
        for text in ("run = experiment.run(", "run.table()", "run.save"):
            run_cell(text)
        expect(cell("run.save")).to_contain_text("The run is in")
        expect(cell("run.table()")).to_contain_text("5047")
        assert b'"all",5047,' in results.read_bytes()
