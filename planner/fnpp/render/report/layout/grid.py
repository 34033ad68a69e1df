"""Arrange halls in rows and columns like a floor plan, with linked halls close together."""

import math
from itertools import pairwise

import numpy as np

from fnpp.render.report.layout.stress import Neighbours, Points, stress_layout

ASPECT = 1.5
AISLE = 2.0
SWAP_ROUNDS = 6

Cell = tuple[int, int]


def arrange_on_grid(neighbours: Neighbours, groups: list[list[int]], blocks: list[Points]) -> Points:
    """`blocks` holds a drawing of each group of nodes. The result places every node."""
    group_of = {node: place for place, group in enumerate(groups) for node in group}
    exits = [
        [(node, other) for node in group for other in neighbours[node] if group_of[other] != place]
        for place, group in enumerate(groups)
    ]
    linked = [sorted({group_of[other] for _, other in links}) for links in exits]
    widths = [float(np.ptp(block.real)) + AISLE for block in blocks]
    heights = [float(np.ptp(block.imag)) + AISLE for block in blocks]
    columns = max(1, round(math.sqrt(len(groups) * ASPECT * max(heights) / max(widths))))
    cells = _snap(stress_layout(linked), columns)
    _shorten_links(cells, linked, max(widths) / max(heights))
    across = _centres([column for column, _ in cells], widths)
    down = _centres([row for _, row in cells], heights)
    centres = [complex(across[column], down[row]) for column, row in cells]

    points = np.zeros(len(neighbours), dtype=complex)
    for group, block, centre in zip(groups, blocks, centres, strict=True):
        middle = complex(block.real.min() + block.real.max(), block.imag.min() + block.imag.max()) / 2
        points[group] = block - middle + centre
    for _ in range(2):
        for group, centre, links in zip(groups, centres, exits, strict=True):
            _face_neighbours(points, group, centre, links)
    return points


def _snap(sketch: Points, columns: int) -> list[Cell]:
    rows = math.ceil(len(sketch) / columns)
    cells = [(0, 0)] * len(sketch)
    from_left = np.argsort(sketch.real, kind="stable")
    for column, start in enumerate(range(0, len(sketch), rows)):
        for row, group in enumerate(sorted(from_left[start : start + rows], key=lambda at: sketch[at].imag)):
            cells[group] = (column, row)
    return cells


def _shorten_links(cells: list[Cell], linked: Neighbours, stretch: float) -> None:
    """Swap nearby halls for as long as that shortens the links between halls."""

    def length(*groups: int) -> float:
        return sum(
            math.hypot((cells[group][0] - cells[other][0]) * stretch, cells[group][1] - cells[other][1]) ** 2
            for group in groups
            for other in linked[group]
        )

    occupant = {cell: group for group, cell in enumerate(cells)}
    steps = [(right, down) for right in range(3) for down in range(-2, 3) if (right, down) > (0, 0)]
    for _ in range(SWAP_ROUNDS):
        for cell in sorted(occupant):
            for right, down in steps:
                nearby = (cell[0] + right, cell[1] + down)
                if nearby not in occupant:
                    continue
                one, other = occupant[cell], occupant[nearby]
                before = length(one, other)
                cells[one], cells[other] = nearby, cell
                if length(one, other) < before - 1e-9:
                    occupant[cell], occupant[nearby] = other, one
                else:
                    cells[one], cells[other] = cell, nearby


def _centres(tracks: list[int], sizes: list[float]) -> list[float]:
    """The middle of each column or row, when each is as large as its largest hall."""
    largest = np.zeros(max(tracks) + 1)
    np.maximum.at(largest, tracks, sizes)
    return [(start + end) / 2 for start, end in pairwise([0.0, *largest.cumsum()])]


def _face_neighbours(points: Points, group: list[int], centre: complex, links: list[tuple[int, int]]) -> None:
    """Mirror a hall so that its links to other halls are shortest."""
    inside, outside = [node for node, _ in links], [other for _, other in links]
    if ((points[inside] - centre).real * (points[outside] - centre).real).sum() < -1e-9:
        points[group] = centre - (points[group] - centre).conjugate()
