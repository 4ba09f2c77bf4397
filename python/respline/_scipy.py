"""SciPy's kinds of spline, as degrees, knots and control points."""

from __future__ import annotations

from math import comb
from typing import Any, NamedTuple

import numpy as np

from ._convert import Array, real
from ._errors import ArgumentError

KINDS = "a BSpline, NdBSpline, tck tuple, PPoly, BPoly, NdPPoly, UnivariateSpline or BivariateSpline of SciPy"
# Differences under this share of the values are SciPy's rounding.
ROUNDING = 1e-12


class Spline(NamedTuple):
    """The first two have one entry for each direction."""

    degrees: list[int]
    knots: list[Array]
    coefficients: Array


def read(spline: Any) -> Spline:
    from scipy import interpolate

    if isinstance(spline, interpolate.BSpline):
        return _trimmed([spline.k], [spline.t], spline.c)
    if isinstance(spline, interpolate.PPoly | interpolate.BPoly):
        pieces = real("c", spline.c)
        if isinstance(spline, interpolate.PPoly):
            pieces = _bezier_of_powers(pieces, spline.x)
        degree, knots, points = _joined(pieces, spline.x, spline.extrapolate == "periodic")
        return Spline([degree], [knots], points)
    if isinstance(spline, interpolate.NdPPoly) and len(spline.x) == 2:
        u, v = spline.x
        # From (powers of u, powers of v, pieces in u, pieces in v), one direction after the other.
        degree_u, knots_u, rows = _joined(_bezier_of_powers(np.moveaxis(real("c", spline.c), 2, 1), u), u, False)
        degree_v, knots_v, net = _joined(_bezier_of_powers(np.moveaxis(rows, 0, 2), v), v, False)
        return Spline([degree_u, degree_v], [knots_u, knots_v], np.swapaxes(net, 0, 1))
    if isinstance(spline, interpolate.UnivariateSpline):
        knots, values = spline.get_knots(), spline.get_coeffs()
        degree = len(values) - len(knots) + 1
        return _trimmed([degree], [np.pad(knots, degree, "edge")], values)
    if isinstance(spline, interpolate.BivariateSpline):
        return _of_tck((*spline.tck, *spline.degrees))
    if isinstance(spline, tuple | list) and len(spline) in (3, 5) and _has_knots_and_degree(spline):
        return _of_tck(spline)
    # Releases of SciPy before 1.12 have no NdBSpline.
    if hasattr(interpolate, "NdBSpline") and isinstance(spline, interpolate.NdBSpline):
        return _trimmed(list(spline.k), list(spline.t), spline.c)
    raise TypeError(f"spline must be {KINDS}, not {type(spline).__name__}")


def is_periodic(degree: int, knots: Array, points: Array) -> bool:
    """Whether the last `degree` points repeat the first, and the knots about the two ends are spaced alike."""
    steps, spans = np.diff(knots), len(points) - degree
    width = knots[-degree - 1] - knots[degree]
    slack = 1e-9 * width + 4 * np.spacing(np.abs(knots).max())
    # The outermost knots have no part in the shape. They only tell a closed polyline from a periodic one.
    inner = slice(1, -1) if degree > 1 else slice(None)
    knots_repeat = np.all(np.abs(steps[spans:] - steps[:-spans])[inner] <= slack)
    return bool(knots_repeat and np.abs(points[:degree] - points[spans:]).max() <= ROUNDING * np.abs(points).max())


def _trimmed(degrees: list[int], knots: list[Any], coefficients: Any) -> Spline:
    """SciPy allows unused coefficients at the end."""
    used = tuple(slice(len(flat) - degree - 1) for degree, flat in zip(degrees, knots, strict=True))
    return Spline(degrees, [real("knots", flat) for flat in knots], real("c", coefficients)[used])


def _has_knots_and_degree(tck: Any) -> bool:
    return hasattr(tck[0], "__len__") and hasattr(tck[-1], "__index__")


def _of_tck(tck: Any) -> Spline:
    if len(tck) == 5:
        u, v, flat, degree_u, degree_v = tck
        shape = len(u) - degree_u - 1, len(v) - degree_v - 1
        if min(shape) < 1 or np.size(flat) < shape[0] * shape[1]:
            raise ArgumentError(f"c has {np.size(flat)} values; the knots call for {shape[0]} x {shape[1]}")
        return _trimmed([degree_u, degree_v], [u, v], np.ravel(flat)[: shape[0] * shape[1]].reshape(shape))
    knots, given, degree = tck
    values, count = np.atleast_1d(real("c", given)), len(knots) - degree - 1
    # splprep gives a list of one array for each coordinate, and BSpline.tck one row for each point.
    by_coordinate = values.ndim == 2 and values.shape[1] >= count and (isinstance(given, list) or len(values) < count)
    return _trimmed([degree], [knots], values.T if by_coordinate else values)


def _bezier_of_powers(powers: Array, breaks: Array) -> Array:
    """Both have shape (degree + 1, pieces, ...). SciPy has the highest power first."""
    degree = len(powers) - 1
    widths = np.diff(breaks).reshape(-1, *[1] * (powers.ndim - 2))
    scaled = np.array([powers[degree - k] * widths**k for k in range(degree + 1)])
    table = [[comb(i, k) / comb(degree, k) for k in range(degree + 1)] for i in range(degree + 1)]
    return np.tensordot(table, scaled, 1)


def _blossoms(pieces: Array, shares: Array) -> Array:
    """De Casteljau's steps on each piece, with its own row of `shares` for the parameters."""
    for share in shares.T:
        pieces = pieces[:-1] + share[:, None] * (pieces[1:] - pieces[:-1])
    result: Array = pieces[0]
    return result


def _smoothness(pieces: Array, widths: Array) -> Any:
    """At the start of each piece, how many derivatives are the same as at the end of the one before, cyclically."""
    narrower = np.minimum(widths, np.roll(widths, 1))
    same = np.ones(len(widths), bool)
    orders = np.zeros(len(widths), int)
    for order in range(1, len(pieces) - 1):
        differences = np.diff(pieces, order, axis=0)
        after = differences[0] * (narrower / widths)[:, None] ** order
        before = np.roll(differences[-1], 1, axis=0) * (narrower / np.roll(widths, 1))[:, None] ** order
        same &= np.abs(after - before).max(axis=1) <= ROUNDING * np.abs(pieces).max()
        orders += same
    return orders


def _on_fewest_knots(pieces: Array, breaks: Array, periodic: bool) -> tuple[Array, Array]:
    """Each control point is the blossom, at its knots, of the widest piece that it acts on."""
    degree, count, widths = len(pieces) - 1, len(breaks) - 1, np.diff(breaks)
    repeats = degree - _smoothness(pieces, widths)
    if periodic:
        # The places of the knots among the breaks, counted on through as many periods as they need.
        cycle = np.repeat(np.arange(count), repeats)
        turns, slots = np.divmod(np.arange(len(cycle) + 2 * degree + 1) + repeats[0] - 1 - degree, len(cycle))
        places = cycle[slots] + count * turns
    else:
        places = np.repeat(np.arange(count + 1), [degree + 1, *repeats[1:], degree + 1])
    within = np.where(places == count, count, places % count)
    knots = breaks[within] + (places - within) // count * (breaks[-1] - breaks[0])

    first = np.arange(len(knots) - degree - 1)
    spans = first + np.diff(knots)[first[:, None] + np.arange(degree + 1)].argmax(axis=1)
    own = knots[first[:, None] + np.arange(1, degree + 1)]
    shares = (own - knots[spans, None]) / (knots[spans + 1] - knots[spans])[:, None]
    points = _blossoms(pieces[:, places[spans] % count], shares)
    if periodic:
        points = points[first % (len(first) - degree)]
    return knots, points


def _joined(given: Array, breaks: Array, periodic: bool) -> tuple[int, Array, Array]:
    """One B-spline for Bezier pieces, with no more knots than their joints need."""
    from scipy.interpolate import BPoly, BSpline

    if breaks[0] > breaks[-1]:
        given, breaks = given[::-1, ::-1], breaks[::-1]
    given, breaks = given[:, np.diff(breaks) > 0], np.unique(breaks)
    if len(breaks) < 2 or not np.isfinite(given).all() or not np.isfinite(breaks).all():
        raise ArgumentError("the spline must have finite coefficients, and finite breakpoints that differ")
    given = np.repeat(given, 2, axis=0) if len(given) == 1 else given
    degree, shape, pieces = len(given) - 1, given.shape[2:], given.reshape(*given.shape[:2], -1)

    t = (breaks[:-1] + np.diff(breaks) * np.linspace(0.02, 0.98, 2 * degree + 2)[:, None]).ravel()
    wanted = BPoly(pieces, breaks)(t)
    for wraps in (True, False)[not periodic :]:
        knots, points = _on_fewest_knots(pieces, breaks, wraps)
        if (
            len(points) > degree
            and np.abs(BSpline(knots, points, degree)(t) - wanted).max() <= ROUNDING * np.abs(pieces).max()
        ):
            return degree, knots, points.reshape(-1, *shape)
    # The pieces as they are. The library joins them, or names a jump.
    return degree, np.repeat(breaks, degree + 1), np.swapaxes(given, 0, 1).reshape(-1, *shape)
