"""A real JupyterLab on loopback, in a real Chromium."""

import contextlib
import json
import os
import posixpath
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.support.running import ROOT

NOTEBOOKS = ROOT / "notebooks"
BROWSER = os.environ.get("POTNET_BROWSER") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
NO_BROWSER = "no Chromium on PATH: install it, or set POTNET_BROWSER to its path"
MARKS = [
    pytest.mark.browser,
    pytest.mark.skipif(not BROWSER and not os.environ.get("POTNET_REQUIRE_BROWSER"), reason=NO_BROWSER),
]
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
OPEN = """async ([path, withKernel]) => {
    const factory = path.endsWith(".md") ? "Markdown Preview" : "Notebook";
    const kernelPreference = withKernel ? undefined : {shouldStart: false, canStart: false};
    const opened = await jupyterapp.commands.execute("docmanager:open", {path, factory, kernelPreference});
    await opened.revealed;
    return opened.id;
}"""
CLOSE_ALL = """async () => {
    for (const widget of [...jupyterapp.shell.widgets("main")]) if (widget.context) widget.dispose();
    await jupyterapp.serviceManager.sessions.shutdownAll();
}"""
SOURCE = "async path => JSON.stringify((await jupyterapp.serviceManager.contents.get(path)).content)"
ADDRESSES = "links => links.map(link => link.getAttribute('href'))"
PICTURES_LOADED = "shown => [...shown.querySelectorAll('img')].every(image => image.complete && image.naturalWidth)"
HEADING_AT_THE_TOP = """name => {
    const page = jupyterapp.shell.currentWidget.node;
    const named = heading => heading.textContent.replace("¶", "").toLowerCase().replaceAll(" ", "-") === name;
    const below = [...page.querySelectorAll("h2, h3")].find(named)?.getBoundingClientRect().top;
    return below >= page.getBoundingClientRect().top && below < innerHeight / 2;
}"""
CONFIG = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0, "allow_root": hasattr(os, "geteuid") and os.geteuid() == 0},
    "LabApp": {"open_browser": False, "expose_app_in_browser": True, "extension_manager": "readonly"},
}
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # keeps every cell in the page
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextlib.contextmanager
def server(folder):
    """The Makefile's own `make lab`, with `folder` in place of the checkout."""
    for name, values in SETTINGS.items():
        path = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    private = {"JUPYTERLAB_SETTINGS": "settings", "JUPYTERLAB_WORKSPACES": "spaces", "JUPYTER_RUNTIME": "runtime"}
    token = secrets.token_hex()
    environment = os.environ | {f"{key}_DIR": str(folder / name) for key, name in private.items()}
    environment |= {"JUPYTER_TOKEN": token, "JUPYTER_CONFIG_DIR": str(folder / "settings")}
    (folder / "settings" / "jupyter_lab_config.json").write_text(json.dumps(CONFIG))
    shutil.copytree(ROOT / ".jupyter", folder / ".jupyter", dirs_exist_ok=True)
    if not (folder / "notebooks" / "00_start.ipynb").exists():  # `make lab` opens it
        (folder / "notebooks").mkdir(exist_ok=True)
        shutil.copy(NOTEBOOKS / "00_start.ipynb", folder / "notebooks")
    command = ["make", "-f", ROOT / "Makefile", "-o", ".venv/extras", f"BIN={Path(sys.executable).parent}", "lab"]
    with (folder / "lab.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 60
        while not (found := [path for path in folder.glob("runtime/jpserver-*.json") if path.stat().st_size]):
            assert process.poll() is None and time.monotonic() < deadline, (folder / "lab.log").read_text()
            time.sleep(0.2)
        yield json.loads(found[0].read_text())["url"], token
    finally:
        process.terminate()
        process.wait(30)


@contextlib.contextmanager
def running(name, folder, without=None, until=None, size=(1300, 900), parameters="", skipped=None):
    """The page of a copy of notebook `name`, after Run All.

    From the text `without` on, only its last code runs. From the text `until` on, nothing does.
    Nor does a cell with the text `skipped`.
    `parameters` is code to add to their cell. Tests leave the prose out, since it is slow to draw.
    """
    notebook = nbformat.read(NOTEBOOKS / name, 4)
    next(cell for cell in notebook.cells if cell.cell_type == "code").source += f"\n{parameters}"
    if skipped:
        notebook.cells = [cell for cell in notebook.cells if skipped not in cell.source]
    if until:
        del notebook.cells[[until in cell.source for cell in notebook.cells].index(True) :]
    if without:
        last = [cell for cell in notebook.cells if cell.cell_type == "code"][-1]
        notebook.cells[[without in cell.source for cell in notebook.cells].index(True) :] = [last]
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code" or not Lab.shared]
    nbformat.write(notebook, folder / name)
    with opened(name, folder, size) as page:
        assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        yield page


class Lab(contextlib.ExitStack):
    """A server on `root`, and a page of it. Starting those takes longer than most tests, which therefore share one."""

    shared = None

    def __init__(self, root):
        super().__init__()
        self.root = root
        url, token = self.enter_context(server(root))
        playwright = self.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu", "--disable-quic"])
        self.callback(browser.close)
        self.page = browser.new_page(reduced_motion="reduce")
        self.page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)
        self.page.goto(f"{url}lab?reset&token={token}")
        self.page.wait_for_function("window.jupyterapp?.restored.then(() => true)")

    @contextlib.contextmanager
    def opened(self, path, size):
        self.page.evaluate(CLOSE_ALL)
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.evaluate(OPEN, [path.relative_to(self.root).as_posix(), True])
        self.page.wait_for_function(f"{KERNEL}?.status === 'idle' && {KERNEL}.connectionStatus === 'connected'")
        try:
            yield self.page
        finally:
            self.page.evaluate(CLOSE_ALL)


@contextlib.contextmanager
def opened(name, folder, size):
    with (
        contextlib.nullcontext(Lab.shared) if Lab.shared else Lab(folder) as lab,
        lab.opened(folder / name, size) as page,
    ):
        yield page


def execute(page, code):
    reply = page.evaluate(f"async code => (await {KERNEL}.requestExecute({{code}}).done).content", code)
    assert reply["status"] == "ok", reply


def restart(page):
    page.evaluate(f"{KERNEL}.restart()")
    page.wait_for_function(f"{KERNEL}?.connectionStatus === 'connected'")
    execute(page, "pass")


def run_afresh(page):
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")


def follow_links(page, paths):
    """Open each page, and see that its pictures load and its links point where they say. Counts those links.

    Each page, and each heading of a manual, that any of them points to is then reached by a click.
    """
    count, to_click = 0, {}
    for path in paths:
        shown = page.locator(f"[id='{page.evaluate(OPEN, [path, False])}']")
        expect(shown.locator("h1").first).to_be_attached()
        expect(shown.locator(".jp-MarkdownCell:not(.jp-mod-rendered)")).to_have_count(0)
        page.wait_for_function(PICTURES_LOADED, arg=shown.element_handle())
        written = re.findall(r"\]\((?!https?:|attachment:)([\w./-]+\.(?:md|ipynb))", page.evaluate(SOURCE, path))
        links = shown.locator(".jp-RenderedMarkdown a[href*='/files/']")
        expect(links).to_have_count(len(written))
        addresses = list(map(urlsplit, links.evaluate_all(ADDRESSES)))
        targets = [address.path.partition("/files/")[2] for address in addresses]
        assert targets == [posixpath.normpath(posixpath.join(posixpath.dirname(path), name)) for name in written]
        count += len(targets)
        for number, (target, address) in enumerate(zip(targets, addresses, strict=True)):
            to_click.setdefault((target, address.fragment if target.endswith(".md") else ""), (path, links.nth(number)))
        links = shown.locator(".jp-MarkdownViewer a[href^='#']:not(.jp-InternalAnchorLink)")
        for number, address in enumerate(links.evaluate_all(ADDRESSES)):
            links.nth(number).click()
            page.wait_for_function(HEADING_AT_THE_TOP, arg=address[1:])
    for (target, heading), (path, link) in to_click.items():
        page.evaluate(OPEN, [path, False])
        link.dispatch_event("click")
        page.wait_for_function("path => jupyterapp.shell.currentWidget?.context?.path === path", arg=target)
        if heading:
            page.wait_for_function(HEADING_AT_THE_TOP, arg=heading)
    return count


def panel(page):
    """The controls of a notebook that has one set of them, with their picture."""
    return page.locator(".widget-hbox", has=page.locator(".widget-image"))


def save_film(path, frames, pauses):
    """A GIF, with each frame shown for so many milliseconds."""
    palette = frames[len(frames) // 2].quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0, optimize=True)
