"""Calls that users make. `python -m tests.support.ordinary_calls FILE` freezes what a release gives for each.

It imports only names that the first release had, so that it runs against any of them.
"""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

import potnet
from potnet import PotentialClassifier, report

DIGITS = potnet.load_mnist("train")
IMAGES, LABELS = DIGITS.images[:12], DIGITS.labels[:12]
TABLE = pd.DataFrame(IMAGES.reshape(12, -1)).add_prefix("pixel")
LABELLED = TABLE.assign(label=LABELS).to_csv(index=False)
READER = PotentialClassifier().fit(IMAGES, range(12))
FLAT, CLASSES = ["a.png", "b.png"], ["five/a.png", "zero/b.png"]


def packed(save, *arrays):
    stream = io.BytesIO()
    save(stream, *arrays)
    return stream.getvalue()


def folder(pictures, others=(), path=".", **options):
    def call():
        for name, content in [*zip(pictures, IMAGES, strict=False), *dict(others).items()]:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, np.ndarray):
                Image.fromarray(255 - content).resize((84, 84)).save(name)
            else:
                Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        data = potnet.load_images(path, **options)
        # A picture's pixels may change a little, if it is still the same digit. A data-set file's may not.
        seen = READER.predict(data.images).tolist() if pictures else zlib.crc32(data.images.tobytes())
        return [
            data.images.shape,
            seen,
            data.names[:12],
            data.labels is not None and data.labels.tolist(),
            [*data.skipped],
        ]

    return call


def file(name, content, others=(), **options):
    return folder([], {name: content, **dict(others)}, name, **options)


def saved_model_with_options():
    potnet.save(READER, "model.npz")
    return report.learn("model.npz", PotentialClassifier(), split="train")[0].predict(IMAGES).tolist()


def answers_by_dict_reader():
    report.write_csv(report.answers(READER, potnet.Dataset(IMAGES[:2], None, FLAT)), Path("answers.csv"))
    with open("answers.csv", encoding="utf-8", newline="") as stream:
        return [[row["name"], row["label"]] for row in csv.DictReader(stream)]


def classifier(**settings):
    def call():
        match = PotentialClassifier(**settings).fit(IMAGES, LABELS).match(DIGITS.images[12:30])
        return [match.label.tolist(), match.reference.tolist(), match.margin.round(3).tolist()]

    return call


def sheet(name, rows):
    """Write these rows of IMAGES on a sheet, and what they say beside it."""
    ink = np.vstack([np.hstack([np.pad(IMAGES[index], ((8, 8), (0, 0))) for index in row]) for row in rows])
    Image.fromarray(255 - np.pad(ink, 20)).resize((3 * ink.shape[1] + 120, 3 * len(ink) + 120)).save(name)
    Path(name).with_suffix(".txt").write_text("\n".join("".join(map(str, LABELS[row])) for row in rows))
    return name


def loaded_page():
    page = potnet.load_page(sheet("a.png", ROWS), 20, labels=["abcd", ["e", "f", "g", "ring"]])
    return [page.images.shape, page.names, page.labels.tolist(), page.rows.tolist(), page.boxes.tolist()]


def transcribed(model):
    def call():
        sheet("a.png", ROWS)
        result = potnet.transcribe(".", model(), unknown_below=0.5)
        table = result.table[["name", "label", "best_guess", "sheet", "row", "place", "left", "bottom"]]
        return [result.text, result.pages, table.to_numpy().tolist(), list(result.table)[:14], list(result.passed_over)]

    return call


def taught():
    model = potnet.teach(sheet("b.png", ROWS), "abcd\nefgh", potnet.digits())
    return [model.classes_.tolist(), model.names_[-8:].tolist()]


def pile():
    images = DIGITS.images[12:60]
    named = potnet.Pile(images).name(0, "a").name(1, "b").read().label
    return [READER.predict_together(images).tolist(), potnet.worth_naming(images, 3).tolist(), named.tolist()]


def by_the_command():
    """What `potnet read` prints and writes for a ruled table."""
    page = Image.open(sheet("a.png", ROWS))
    for x in range(60, page.width, 168):
        page.paste(0, (x, 40, x + 3, page.height - 40))
    for y in range(60, page.height, 132):
        page.paste(0, (40, y, page.width - 40, y + 3))
    page.save("a.png")
    command = [sys.executable, "-m", "potnet", "read", "a.png", "--output", "out"]
    text = subprocess.run(command, capture_output=True, text=True).stdout
    written = [Path("out", name).read_text().split() for name in ("transcript.txt", "a.png.cells.csv")]
    table = pd.read_csv("out/predictions.csv")
    return [text, written, list(table)[:14], table.columns[-1], Path("out/a.png.boxes.png").exists()]


ROWS = [[1, 2, 7, 5], [4, 10, 9, 1]]
OPTIONS = {"encoding": "cp1252", "shape": (28, 28), "split": "train", "transpose": True, "label_column": "last"}
NPY, CYRILLIC = packed(np.save, IMAGES), LABELLED.replace("pixel", "пиксель").replace("label", "метка")
CALLS = {
    "a flat folder": folder(FLAT),
    "class folders": folder([*CLASSES, "zero/more/c.png"]),
    "a bad picture, skipped": folder(CLASSES, {"zero/bad.jpg": "?"}, skip_bad=True),
    "a subfolder without pictures": folder(CLASSES, {"notes/read me.txt": "hello"}),
    "a PDF among pictures": folder(FLAT, {"scan.pdf": "%PDF"}),
    "a PDF in a class": folder(CLASSES, {"five/scan.pdf": "%PDF"}),
    "a folder of PDFs beside pictures": folder(FLAT, {"papers/scan.pdf": "%PDF"}),
    "classes named like splits": folder(["car/a.png", "test/b.png", "train/c.png"]),
    "the same, with folders inside": folder(["car/x/a.png", "test/x/b.png", "train/y/c.png"]),
    "a split": folder(["train/five/a.png", "train/zero/b.png", "test/four/c.png"], split="train"),
    "one class in two folders": folder(["seven/mon/a.png", "seven/tue/b.png"]),
    "an unrelated CSV": folder(FLAT, {"costs.csv": "item,price\npen,2\n"}),
    "a blank CSV": folder(FLAT, {"costs.csv": "\n\n"}),
    "a ragged CSV": folder(FLAT, {"costs.csv": "a,b\n" * 30 + "1,2,3,4\n"}),
    "a CSV of sizes": folder(FLAT, {"sizes.csv": "file,width,height\na.png,84,84\nb.png,84,84\n"}),
    "a CSV of some pictures": folder(FLAT, {"some.csv": "file,label\na.png,five\n"}),
    "two CSVs of labels": folder(FLAT, {"mine.csv": "a.png,x\nb.png,y\n", "yours.csv": "a.png,y\nb.png,x\n"}),
    "a CSV of labels": folder(FLAT, {"all.csv": "file,label\na.png,five\nb.png,zero\n"}),
    "labels_file= on class folders": folder(CLASSES, {"y.npy": packed(np.save, LABELS)}, labels_file="y.npy"),
    **{f"{key}= on a folder": folder(CLASSES, **{key: value}) for key, value in OPTIONS.items()},
    **{f"{key}= on a picture": folder(FLAT, path="a.png", **{key: value}) for key, value in OPTIONS.items()},
    **{f"{key}= on an array": file("a.npy", NPY, **{key: value}) for key, value in OPTIONS.items()},
    **{f"{key}= on a CSV": file("a.csv", LABELLED, **{key: value}) for key, value in OPTIONS.items()},
    "size= on an array": file("a.npy", NPY, size=40),
    "a shape that does not fit": file("a.npy", NPY, shape=(14, 56)),
    "as many images as rows": file("a.npy", packed(np.save, DIGITS.images[:28, :, 4:24])),
    "faint fractions": file("a.npy", packed(np.save, IMAGES / 20)),
    "an archive": file("a.npz", packed(np.savez, IMAGES, LABELS)),
    "a pair of arrays": file("x_train.npy", NPY, {"y_train.npy": packed(np.save, LABELS)}),
    "a key to the labels beside an array": file("images.npy", NPY, {"labels.txt": "cat\ndog\n"}),
    "as many rows as columns": file("a.csv", packed(np.savetxt, DIGITS.images[:784].reshape(784, -1), "%d", ",")),
    "a long index": file("a.csv", pd.concat([TABLE] * 9, ignore_index=True).to_csv(header=False)),
    "comments": file("a.csv", f"# mine\n{LABELLED}#end\n"),
    **{name: file("a.csv", CYRILLIC.encode(name)) for name in ("utf-8", "utf-16", "utf-16-le", "utf-16-be")},
    "a saved model with options": saved_model_with_options,
    "answers by DictReader": answers_by_dict_reader,
    "the rigid recipe": classifier(),
    "mean plates": classifier(superpose=1),
    "elastic plates": classifier(relax=True),
    "load_page": loaded_page,
    "transcribe without a model": transcribed(lambda: None),
    "transcribe with the digits": transcribed(lambda: potnet.digits()),
    "transcribe with a taught model": transcribed(lambda: potnet.teach(sheet("a.png", ROWS))),
    "teach on top of the digits": taught,
    "a pile": pile,
    "potnet read": by_the_command,
}


def result(name):
    """In the working folder, which must be empty."""
    return json.loads(json.dumps(CALLS[name]()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    target, results = Path(sys.argv[1]).resolve(), {}
    for name in CALLS:
        with tempfile.TemporaryDirectory() as scratch:
            os.chdir(scratch)
            try:
                results[name] = result(name)
            except (ValueError, TypeError, KeyError, AttributeError) as error:
                print(f"refused: {name}: {error}")
    target.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in results.items()) + "\n}\n")
