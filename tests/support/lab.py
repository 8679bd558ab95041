"""A real JupyterLab on loopback, in a real Chromium."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
BROWSER = os.environ.get("POTNET_BROWSER") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
NO_BROWSER = "no Chromium on PATH: install it, or set POTNET_BROWSER to its path"
MARKS = [
    pytest.mark.browser,
    pytest.mark.skipif(not BROWSER and not os.environ.get("POTNET_REQUIRE_BROWSER"), reason=NO_BROWSER),
]
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # keeps every cell in the page
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextlib.contextmanager
def server(folder):
    for name, values in SETTINGS.items():
        path = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    private = {"JUPYTERLAB_SETTINGS": "settings", "JUPYTERLAB_WORKSPACES": "spaces", "JUPYTER_RUNTIME": "runtime"}
    token = secrets.token_hex()
    environment = os.environ | {f"{key}_DIR": str(folder / name) for key, name in private.items()}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port=0"]
    command += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    command += [f"--LabApp.app_settings_dir={NOTEBOOKS.parent / '.jupyter'}"]  # as `make lab` does
    command += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with (folder / "lab.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment | {"JUPYTER_TOKEN": token}, stderr=log)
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
def running(name, folder, without=None, until=None, size=(1300, 900)):
    """The page of a copy of notebook `name`, after Run All.

    From the text `without` on, only its last code runs. From the text `until` on, nothing does.
    """
    notebook = nbformat.read(NOTEBOOKS / name, 4)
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


def panel(page):
    """The controls of a notebook that has one set of them, with their picture."""
    return page.locator(".widget-hbox", has=page.locator(".widget-image"))


def save_film(path, frames, pauses):
    """A GIF, with each frame shown for so many milliseconds."""
    palette = frames[len(frames) // 2].quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=pauses, loop=0, optimize=True)
