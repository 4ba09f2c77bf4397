"""What release 1.1 offered, as kept in tests/frozen, is still there and means the same."""

import inspect
import pickle
import re

import numpy as np
import pytest
import respline
from conftest import ROOT, STRICT, run

FROZEN = ROOT / "tests/frozen/1.1"
HEADER = re.sub(r"//.*", "", (FROZEN / "respline.h").read_text())
PROTOTYPES = re.findall(r"^(\w[\w ]*[ *](rsp_\w+)\([^)]*\);)", HEADER, re.M)


@pytest.mark.parametrize("header", ["old", "new"])
def test_the_old_program_runs(header, libraries, tmp_path):
    include = FROZEN if header == "old" else ROOT / "include"
    flags = f"-I{include}", f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lrespline", "-lm"
    run("cc", "-std=c11", *STRICT, FROZEN / "program.c", *flags, "-o", tmp_path / "app")
    run(tmp_path / "app")


def test_constants_signatures_and_layouts(tmp_path):
    """The old declarations are repeated after the new header, so the compiler refuses any that differ."""
    lines = ["#include <respline.h>", *re.findall(r"typedef \w+ \(\*[^;]*;", HEADER)]
    lines += [text for text, _ in PROTOTYPES]
    constants = re.findall(r"#define (RSP_(?!VERSION_)\w+) (\d+)", HEADER)
    claims = [f"{name} == {value}" for name, value in constants]
    for name, body in re.findall(r"typedef struct (\w+) \{([^}]*)\}", HEADER):
        lines.append(f"struct old_{name} {{{body}}};")
        claims.append(f"sizeof({name}) {'>=' if 'struct_size' in body else '=='} sizeof(struct old_{name})")
        for field in re.findall(r"(\w+)(?:\[\w+\])?;", body):
            claims.append(f"offsetof({name}, {field}) == offsetof(struct old_{name}, {field})")
            types = (f"__typeof__((({struct} *)0)->{field})" for struct in (name, f"struct old_{name}"))
            claims.append(f"__builtin_types_compatible_p({', '.join(types)})")
    assert len(claims) > 300
    (tmp_path / "same.c").write_text("\n".join(lines + [f'_Static_assert({claim}, "");' for claim in claims]))
    run("cc", "-std=c11", *STRICT, "-fsyntax-only", f"-I{ROOT}/include", tmp_path / "same.c")


def test_symbols(libraries):
    exported = run("nm", "-D", "--defined-only", "--format=just-symbols", libraries / "librespline.so").split()
    symbols = set((FROZEN / "symbols.txt").read_text().split())
    assert symbols == {name for _, name in PROTOTYPES} and symbols <= set(exported)


def python_interface():
    """A line for each public name, for each parameter with its position and default, and for each option."""
    named = [(name, getattr(respline, name)) for name in respline.__all__]
    for owner, kind in [item for item in named if inspect.isclass(item[1]) and not issubclass(item[1], Exception)]:
        members = {*dir(kind), *kind.__annotations__}
        public = [name for name in members if not name.startswith("_") or name == "__call__"]
        named += [(f"{owner}.{name}", getattr(kind, name, None)) for name in public]
    for name, value in named:
        yield name
        if callable(value) and not name.endswith("Error") and name not in ("Report", "Placement"):
            for place, parameter in enumerate(inspect.signature(value).parameters.values()):
                where = place if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else "keyword"
                yield f"{name} {where} {parameter.replace(annotation=parameter.empty)}"
                if known := re.fullmatch(r"Unpack\[(\w+)\]", str(parameter.annotation)):
                    options = inspect.unwrap(value).__globals__[known[1]]
                    yield from (f"{name} option {option}" for option in options.__optional_keys__)


def test_python_names():
    assert set((FROZEN / "python.txt").read_text().splitlines()) <= set(python_interface())


def test_what_release_1_1_pickled_opens_whole():
    """A shape with its map, and a fit of points, of the unit circle from 0 to 2; and a fit of the surface z = u v."""
    shape, points, surface = pickle.loads((FROZEN / "results.pickle").read_bytes())

    def circle(t):
        return np.stack([np.cos(t), np.sin(t)], axis=-1)

    u = np.linspace(*shape.domain, 50)
    assert shape(u) == pytest.approx(circle(shape.report.map(u)[:, 0]), abs=1e-4)
    assert 0 < shape.report.angle_error <= 1e-2
    assert points(points.report.parameters) == pytest.approx(circle(np.linspace(0, 2, 30)), abs=1e-4)
    assert surface(0.3, 0.6) == pytest.approx([0.3, 0.6, 0.18]) and 0 <= surface.report.parameter_v <= 1
