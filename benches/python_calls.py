"""What Python adds to a small job: the spline edges of a real model, converted from Python and from C."""

import ctypes
import sys
import timeit
from functools import partial

import numpy as np
import respline
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.GeomAbs import GeomAbs_BSplineCurve
from OCP.IGESControl import IGESControl_Reader
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_EDGE
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS
from OCP.XSControl import XSControl_Reader

SAMPLES = "/usr/share/opencascade/data"
MODELS = {"step/linkrods.step": STEPControl_Reader, "iges/bearing.iges": IGESControl_Reader}
REPEATS = 20


def spline_edges(reader: XSControl_Reader, path: str) -> list[respline.Curve]:
    reader.ReadFile(path)
    reader.TransferRoots()
    explorer, curves = TopExp_Explorer(reader.OneShape(), TopAbs_EDGE), []
    while explorer.More():
        adaptor = BRepAdaptor_Curve(TopoDS.Edge(explorer.Current()))
        if adaptor.Is3DCurve() and adaptor.GetType() == GeomAbs_BSplineCurve and adaptor.Degree() > 3:
            curves.append(respline.Curve.from_ocp(adaptor.Edge()))
        explorer.Next()
    return curves


def main(loop_library: str) -> None:
    ctypes.CDLL(respline._abi.lib._name, ctypes.RTLD_GLOBAL)
    in_c = ctypes.CDLL(loop_library).convert
    times = []
    for name, reader in MODELS.items():
        for curve in spline_edges(reader(), f"{SAMPLES}/{name}"):
            for tolerance in (np.linalg.norm(np.ptp(curve.points, axis=0)) * np.array([1e-3, 1e-5])).tolist():
                from_python = partial(respline.fit, curve, tolerance=tolerance)
                from_c = partial(in_c, curve._handle, ctypes.c_double(tolerance), REPEATS)
                times.append((min(timeit.repeat(from_python, number=REPEATS)), min(timeit.repeat(from_c, number=1))))
    python, c = np.transpose(times) / REPEATS * 1e6
    print(f"{len(c)} conversions: in C a median of {np.median(c):.0f} us; Python adds {np.median(python - c):.0f} us")
    print(f"Python over C, as a geometric mean: {np.exp(np.log(python / c).mean()):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
