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
OPEN = """async path => {
    const factory = path.endsWith(".md") ? "Markdown Preview" : "Notebook";
    const opened = await jupyterapp.commands.execute("docmanager:open", {path, factory});
    await opened.revealed;
    return opened.id;
}"""
SOURCE = "async path => JSON.stringify((await jupyterapp.serviceManager.contents.get(path)).content)"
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
    command = ["make", "-f", ROOT / "Makefile", "-o", ".venv/installed", f"BIN={Path(sys.executable).parent}", "lab"]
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
def running(name, folder, without=None, until=None, size=(1300, 900), parameters=""):
    """The page of a copy of notebook `name`, after Run All.

    From the text `without` on, only its last code runs. From the text `until` on, nothing does.
    `parameters` is code to add to their cell.
    """
    notebook = nbformat.read(NOTEBOOKS / name, 4)
    next(cell for cell in notebook.cells if cell.cell_type == "code").source += f"\n{parameters}"
    if until:
        del notebook.cells[[until in cell.source for cell in notebook.cells].index(True) :]
    if without:
        last = [cell for cell in notebook.cells if cell.cell_type == "code"][-1]
        notebook.cells[[without in cell.source for cell in notebook.cells].index(True) :] = [last]
    nbformat.write(notebook, folder / name)
    with opened(name, folder, size) as page:
        assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        yield page


@contextlib.contextmanager
def opened(name, folder, size):
    with server(folder) as (url, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)
        page.goto(f"{url}lab/tree/{name}?token={token}")
        page.wait_for_function(f"{KERNEL}?.status === 'idle' && {KERNEL}.connectionStatus === 'connected'")
        yield page
        browser.close()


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
    """Open each page, see that its pictures load, and follow its links to pages and manuals' headings. Counts those."""
    followed = 0
    for path in paths:
        shown = page.locator(f"[id='{page.evaluate(OPEN, path)}']")
        expect(shown.locator("h1").first).to_be_attached()
        expect(shown.locator(".jp-MarkdownCell:not(.jp-mod-rendered)")).to_have_count(0)
        page.wait_for_function(PICTURES_LOADED, arg=shown.element_handle())
        links = {}
        for link in shown.locator(".jp-RenderedMarkdown a[href*='/files/']").all():
            address = urlsplit(link.get_attribute("href"))
            target = address.path.partition("/files/")[2]
            links[target, address.fragment if target.endswith(".md") else ""] = link
        for (target, heading), link in links.items():
            page.evaluate(OPEN, path)
            link.dispatch_event("click")
            page.wait_for_function("path => jupyterapp.shell.currentWidget?.context?.path === path", arg=target)
            if heading:
                page.wait_for_function(HEADING_AT_THE_TOP, arg=heading)
            followed += 1
        for link in shown.locator(".jp-MarkdownViewer a[href^='#']:not(.jp-InternalAnchorLink)").all():
            page.evaluate(OPEN, path)
            link.dispatch_event("click")
            page.wait_for_function(HEADING_AT_THE_TOP, arg=link.get_attribute("href")[1:])
        written = re.findall(r"\]\((?!https?:|attachment:)([\w./-]+\.(?:md|ipynb))", page.evaluate(SOURCE, path))
        meant = {posixpath.normpath(posixpath.join(posixpath.dirname(path), name)) for name in written}
        assert {target for target, _ in links} == meant
    return followed


def panel(page):
    """The controls of a notebook that has one set of them, with their picture."""
    return page.locator(".widget-hbox", has=page.locator(".widget-image"))


def save_film(path, frames, pauses):
    """A GIF, with each frame shown for so many milliseconds."""
    palette = frames[len(frames) // 2].quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0, optimize=True)
