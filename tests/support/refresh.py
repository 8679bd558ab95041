"""Execute the notebooks, store their outputs, and write the figures that their cells name into figures/.

Arguments, such as `02 06`, pick notebooks by their first characters. Nothing else writes to a tracked file.
"""

import base64
import io
import mimetypes
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from PIL import Image

from tests.support.execute import CELL_TIMEOUT, execute
from tests.support.running import ROOT, commands

KERNEL = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}


def shrink(encoded):
    stream = io.BytesIO()
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png", optimize=True)
    return stream.getvalue()


def refresh(path):
    with tempfile.TemporaryDirectory() as scratch:
        notebook = execute(path, cwd=scratch, execution_timeout=CELL_TIMEOUT)
    # Just what JupyterLab writes, so that opening a notebook gives it nothing to change.
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": notebook.metadata.language_info})
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("tags", "figure") if cell.metadata.get(key)}
        for data in (output.data for output in cell.get("outputs", []) if "data" in output):
            data.pop("application/vnd.jupyter.widget-view+json", None)  # it dies with its kernel
            if "image/gif" in data:
                (ROOT / "figures" / f"{cell.metadata['figure']}.gif").write_bytes(base64.b64decode(data["image/gif"]))
            if "image/png" in data:
                png = shrink(data["image/png"])
                data["image/png"] = base64.b64encode(png).decode()
                if "figure" in cell.metadata:
                    (ROOT / "figures" / f"{cell.metadata['figure']}.png").write_bytes(png)
        for name in re.findall(r"\(attachment:([\w.]+)\)", cell.source):  # so that a copied notebook keeps its picture
            picture = base64.b64encode((ROOT / "figures" / name).read_bytes()).decode()
            cell.setdefault("attachments", {})[name] = {mimetypes.guess_type(name)[0]: picture}
    nbformat.write(notebook, path)


def refresh_study():
    """The study in the manuals, as their command runs it."""
    with tempfile.TemporaryDirectory() as scratch:
        (command,) = commands("Your experiment")
        subprocess.run([sys.executable, "-m", "papermill", ROOT / command[1], *command[2:]], cwd=scratch, check=True)
        cells = nbformat.read(Path(scratch, "out.ipynb"), 4).cells
    (picture,) = [cell.outputs[-1] for cell in cells if "run.plot()" in cell.source]
    (ROOT / "figures" / "study.png").write_bytes(shrink(picture.data["image/png"]))


if __name__ == "__main__":
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        if path.name.startswith(tuple(sys.argv[1:]) or ""):
            print(path.name, flush=True)
            refresh(path)
            if path.name.startswith("16"):
                refresh_study()
