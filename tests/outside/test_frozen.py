"""What release 1.0 offered, as kept in tests/frozen, is still there and means the same."""

import inspect
import re

import pytest
import respline
from conftest import ROOT, STRICT, run

FROZEN = ROOT / "tests/frozen"
HEADER = re.sub(r"//.*", "", (FROZEN / "respline.h").read_text())
PROTOTYPES = re.findall(r"^(\w[\w ]*[ *](rsp_\w+)\([^)]*\);)", HEADER, re.M)


@pytest.mark.parametrize("header", [FROZEN, ROOT / "include"], ids=["old header", "new header"])
def test_the_old_program_runs(header, libraries, tmp_path):
    flags = f"-I{header}", f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lrespline", "-lm"
    run("cc", "-std=c11", *STRICT, FROZEN / "program.c", *flags, "-o", tmp_path / "app")
    run(tmp_path / "app")


def test_constants_signatures_and_layouts(tmp_path):
    """The old declarations are repeated after the new header, so the compiler refuses any that differ."""
    lines = ["#include <respline.h>", *re.findall(r"typedef \w+ \(\*[^;]*;", HEADER), *(text for text, _ in PROTOTYPES)]
    claims = [f"{name} == {value}" for name, value in re.findall(r"#define (RSP_\w+) (\d+)", HEADER)]
    for name, body in re.findall(r"typedef struct (\w+) \{([^}]*)\}", HEADER):
        lines.append(f"struct old_{name} {{{body}}};")
        claims.append(f"sizeof({name}) {'>=' if 'struct_size' in body else '=='} sizeof(struct old_{name})")
        for field in re.findall(r"(\w+)(?:\[\d+\])?;", body):
            claims.append(f"offsetof({name}, {field}) == offsetof(struct old_{name}, {field})")
            types = (f"__typeof__((({struct} *)0)->{field})" for struct in (name, f"struct old_{name}"))
            claims.append(f"__builtin_types_compatible_p({', '.join(types)})")
    assert len(claims) > 300
    (tmp_path / "same.c").write_text("\n".join(lines + [f'_Static_assert({claim}, "");' for claim in claims]))
    run("cc", "-std=c11", *STRICT, "-fsyntax-only", f"-I{ROOT}/include", tmp_path / "same.c")


def test_symbols(libraries):
    exported = run("nm", "-D", "--defined-only", "--format=just-symbols", libraries / "librespline.so").split()
    frozen = set((FROZEN / "symbols.txt").read_text().split())
    assert frozen == {name for _, name in PROTOTYPES} and frozen <= set(exported)


def python_interface():
    """A line for each public name, and for each parameter with its position and default."""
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


def test_python_names():
    assert set((FROZEN / "python.txt").read_text().splitlines()) <= set(python_interface())


def test_null_and_nan_covers_every_function():
    declared = set(re.findall(r"[ *](rsp_\w+)\(", re.sub(r"//.*", "", (ROOT / "include/respline.h").read_text())))
    assert declared <= set(re.findall(r"rsp_\w+", (ROOT / "c_tests/null_and_nan.c").read_text()))
