"""Curves and surfaces that the tests share."""

import numpy as np
from respline import Curve, Surface


def circle(t):
    return np.cos(t), np.sin(t)


def bezier(points, weights=None):
    return Curve(len(points) - 1, points, np.repeat([0, 1], len(points)), weights)


def quarter(radius=1.0):
    return bezier(radius * np.array([[1, 0], [1, 1], [0, 1]]), [1, 0.5**0.5, 1])


def saddle(x=0):
    """z = x y over a unit square, on a net that is not square."""
    points = [[(x + i, j / 2, (x + i) * j / 2) for j in range(3)] for i in range(2)]
    return Surface((1, 2), points, ([0, 0, 1, 1], [0, 0, 0, 1, 1, 1]))


def samples(curve):
    return np.linspace(*curve.domain, 1001)


def error(curve, truth):
    t = samples(curve)
    return np.linalg.norm(curve(t) - np.transpose(truth(t)).reshape(len(t), -1), axis=1).max()
