"""A curve as a picture, for notebooks."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ._convert import Array

SIZE, MARGIN = 360, 10
MOST_KNOTS, MOST_SAMPLES = 300, 5000


def curve_svg(curve: Callable[[Array], Array], knots: Array) -> str:
    """The curve with a dot at each distinct knot: a graph in dimension 1, else the two coordinates that vary most."""
    places = np.linspace(0, len(knots) - 1, min(MOST_SAMPLES, 64 * len(knots)))
    samples = np.clip(np.interp(places, np.arange(len(knots)), knots), knots[0], knots[-1])
    t = np.concatenate([samples, knots if len(knots) <= MOST_KNOTS else []])
    points = curve(t)
    if points.shape[1] == 1:
        points = np.column_stack([t, points])
        extent = np.ptp(points, axis=0)
    else:
        points = points[:, np.sort(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2])]
        extent = np.full(2, np.ptp(points, axis=0).max())
    page = (points - points.min(axis=0)) / np.where(extent > 0, extent, 1) * SIZE + MARGIN
    width, height = page.max(axis=0) + MARGIN
    line = " ".join(f"{x:.1f},{height - y:.1f}" for x, y in page[: len(samples)])
    dots = "".join(f'<circle cx="{x:.1f}" cy="{height - y:.1f}" r="2.5"/>' for x, y in page[len(samples) :])
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" fill="#1f6fb2">'
        f'<polyline points="{line}" fill="none" stroke="#1f6fb2" stroke-width="1.5"/>{dots}</svg>'
    )
