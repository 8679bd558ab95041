"""Make notebooks/homework.jpg: the first digits of MNIST's test set as they come, and signs in a simulated hand."""

from pathlib import Path

from PIL import Image

import potnet
from tests.support.written import ink_of

TEXT = "87+95=182\n(10-3)x2=14\n56/7=8\n3.05+0.9=3.95"

if __name__ == "__main__":
    ink = ink_of(TEXT, potnet.load_mnist("test"), in_order=True)
    ink = ink.crop((0, 0, ink.getbbox()[2] + 90, ink.height - 20)).rotate(2, Image.Resampling.BICUBIC)
    paper = Image.composite(Image.new("RGB", ink.size, (30, 40, 110)), Image.new("RGB", ink.size, (240, 237, 228)), ink)
    paper.save(Path(__file__).parents[2] / "notebooks/homework.jpg", quality=70)
