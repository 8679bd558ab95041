"""Pictures of a membrane that bends: its forces, an animation, and sliders. Pictures are straightened, (SIDE, SIDE)."""

import io
from collections.abc import Mapping
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image
from scipy.interpolate import RegularGridInterpolator

from potnet.checks import positive
from potnet.display import plots
from potnet.display.panel import ExactSlider, Panel, Screen, powers, shifted

from ..classifier.relaxation import MARGIN, POINTS, Elastic

FAINTEST_DOT = 0.3  # of full ink
FRAMES_PER_STEP, FRAME_MS, PAUSE_MS = 3, 70, 1200
GIF_COLOURS = 32
_MESH_LINE = np.unique(POINTS[0])


class SheetView:
    """A reference in grey and, over it, the input's charges in red on the mesh of their membrane."""

    def __init__(self, ax: Axes, ink: np.ndarray, reference: np.ndarray, title: str) -> None:
        charged = ink > FAINTEST_DOT * ink.max()
        self.rest = np.argwhere(charged) + MARGIN
        ax.imshow(np.pad(reference / reference.max(), MARGIN), cmap="gray_r", vmin=0, vmax=2.2)
        self.mesh = LineCollection([], colors=plots.BLUE, linewidths=0.5, alpha=0.6)
        ax.add_collection(self.mesh, autolim=False)
        self.dots = ax.scatter(
            self.rest[:, 1], self.rest[:, 0], s=9 * ink[charged] / ink.max(), color=plots.RED, zorder=3
        )
        ax.set(title=title, xlabel="column", ylabel="row")
        self.move(POINTS)

    def move(self, places: np.ndarray) -> None:
        grid = places[::-1].T.reshape(len(_MESH_LINE), len(_MESH_LINE), 2).astype(float)
        self.mesh.set_segments([*grid, *grid.swapaxes(0, 1)])
        self.dots.set_offsets(RegularGridInterpolator((_MESH_LINE, _MESH_LINE), grid)(self.rest))


def forces_and_membranes(elastic: Elastic, ink: np.ndarray, references: Mapping[str, np.ndarray]) -> None:
    """A row for each reference: the forces on the flat membrane, its resting place, and the mismatch that is left."""
    sheet, *others = elastic.membranes(np.array([ink, *references.values()]))
    bends = [elastic.bend(sheet, other) for other in others]
    forces = [elastic.forces(sheet, other, POINTS, gap=0) for other in others]
    longest, worst = np.abs(forces).max(), max(bend.misses.max() for bend in bends)
    _, rows = plt.subplots(len(others), 3, figsize=(9.4, 2.9 * len(others)), squeeze=False)
    for (left, middle, right), name, bend, (down, across) in zip(rows, references, bends, forces, strict=True):
        SheetView(left, ink, references[name], f"{name}: the first forces").mesh.remove()
        left.quiver(
            *POINTS[::-1], across, down, angles="xy", scale_units="xy", scale=longest / 2.5, width=0.007, zorder=4
        )
        SheetView(middle, ink, references[name], "the membrane at rest").move(bend.places[-1])
        extent = (_MESH_LINE[0] - 1, _MESH_LINE[-1] + 1, _MESH_LINE[-1] + 1, _MESH_LINE[0] - 1)
        style = {"cmap": "magma_r", "vmin": 0, "vmax": 100 * worst, "extent": extent}
        plots.heat(right, 100 * bend.misses.reshape(len(_MESH_LINE), -1), "what is left over", "mismatch (%)", **style)
    plt.show()


def animation(elastic: Elastic, ink: np.ndarray, references: Mapping[str, np.ndarray]) -> bytes:
    """The solver's steps towards each reference, as a GIF."""
    views, screen = _side_by_side(ink, references)
    sheet, *others = elastic.membranes(np.array([ink, *references.values()]))
    paths = np.stack([elastic.bend(sheet, other).places for other in others], axis=1)
    between = np.linspace(paths[:-1], paths[1:], FRAMES_PER_STEP, endpoint=False, axis=1)
    frames = []
    for moment in [*between.reshape(-1, *paths.shape[1:])[: 4 * FRAMES_PER_STEP], *paths[4:]]:  # late steps are small
        for view, places in zip(views, moment, strict=True):
            view.move(places)
        frames.append(Image.open(io.BytesIO(screen.png())).convert("RGB"))
    palette, stream = frames[0].quantize(GIF_COLOURS, Image.Quantize.MAXCOVERAGE), io.BytesIO()
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [PAUSE_MS, *[FRAME_MS] * (len(rest) - 1), 2 * PAUSE_MS]
    first.save(stream, "gif", save_all=True, append_images=rest, duration=durations, loop=0)
    return stream.getvalue()


def sliders(elastic: Elastic, ink: np.ndarray, references: Mapping[str, np.ndarray]) -> Panel:
    """The stiffness and the gap redraw the membrane at rest on each reference, and give its scores."""
    views, screen = _side_by_side(ink, references)

    def draw(stiffness: float, gap: float) -> tuple[bytes, str]:
        field = replace(elastic.field, d2=shifted(positive(gap, "d2", "number of cm"), -2))
        changed = Elastic(field, positive(stiffness, "stiffness", "number"))
        sheet, *others = changed.membranes(np.array([ink, *references.values()]))
        scores = []
        for view, name, other in zip(views, references, others, strict=True):
            there, back = changed.bend(sheet, other), changed.bend(other, sheet)
            view.move(there.places[-1])
            scores.append(f"{name}: {(there.score + back.score) / 2:.3f}")
        return screen.png(), "Scores: " + "; ".join(scores)

    return Panel(
        draw,
        stiffness=ExactSlider(elastic.stiffness, "stiffness", powers(10, -2, 4, step=0.25)),
        gap=ExactSlider(shifted(elastic.field.d2, 2), "d2 (cm)", powers(2, -4, 3, step=0.5)),
    )


def _side_by_side(ink: np.ndarray, references: Mapping[str, np.ndarray]) -> tuple[list[SheetView], Screen]:
    figure = Figure(figsize=(2.7 * len(references), 2.8))
    axes = figure.subplots(1, len(references), squeeze=False)[0]
    views = [SheetView(ax, ink, references[name], name) for ax, name in zip(axes, references, strict=True)]
    return views, Screen(figure, *(artist for view in views for artist in (view.mesh, view.dots)))
