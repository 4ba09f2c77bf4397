"""The sources keep the layout that docs/architecture.md describes."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

from conftest import ROOT

LAYERS = ["math", "spline", "measure", "source", "fit", "reparam", "merge", "offset", "ffi"]


def module_of(path):
    parts = path.relative_to(ROOT / "src").with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def code_of(path):
    """Without comments and tests."""
    return re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\nmod tests", path.read_text())[0])


CODE = {module_of(path): code_of(path) for path in (ROOT / "src").rglob("*.rs")}


def expanded(text):
    """`a::{b, c::{d, e}}` as `a::b`, `a::c::d` and `a::c::e`."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", text):
        text = text.replace(group[0], ",".join(group[1] + item for item in group[2].split(",") if item))
    return [tuple(part for part in path.split("::") if part != "self") for path in text.split(",")]


def paths(module, pattern):
    """The absolute paths that a pattern finds in a module."""
    for text in re.findall(pattern, CODE[module]):
        for path in expanded(re.sub(r"\s", "", text)):
            if path[0] in ("crate", "super"):
                yield (() if path[0] == "crate" else module[:-1]) + path[1:]
            elif (*module, path[0]) in CODE:
                yield module + path


def home(path):
    """The module that defines an item, through any re-exports."""
    module = next(path[:length] for length in range(len(path), -1, -1) if path[:length] in CODE)
    for export in paths(module, r"pub use ([^;]*);") if module != path else []:
        if export[-1] in (path[len(module)], "*"):
            return home((*export[:-1], path[len(module)]))
    return module


IMPORTS = {
    module: {
        home(path) for pattern in (r"\buse ([^;]*);", r"\b(crate(?:::\w+)+)\b(?!::)") for path in paths(module, pattern)
    }
    - {module}
    for module in CODE
}


def test_imports_are_followed_to_where_an_item_is_defined():
    assert {("fit", "engine", "errors", "verifier"), ("math", "scalar")} <= IMPORTS["fit", "engine", "pipeline"]


def test_no_files_import_each_other_even_by_way_of_others():
    TopologicalSorter(IMPORTS).prepare()


def test_each_layer_uses_only_those_before_it():
    def rank(module):
        return LAYERS.index(module[0]) if module and module[0] in LAYERS else -1

    upwards = [(user, used) for user in IMPORTS for used in IMPORTS[user] if user and rank(used) > rank(user)]
    assert not upwards


def test_no_two_types_have_one_name():
    found = (
        re.findall(r"^(?:pub\S* |    pub )?(?:struct|enum|trait|type) (\w+)", code, re.M) for code in CODE.values()
    )
    assert not [name for name, count in Counter(name for names in found for name in names).items() if count > 1]


def python_imports(path):
    """Wherever they stand, be it in a function or for a type checker alone."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from (name if path.with_stem(name).exists() else "__init__" for name in names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.search(r"(import|from) respline\b", ast.unparse(node)), "the package imports itself by name"


def test_no_python_modules_import_each_other_even_by_way_of_others():
    imports = {path.stem: set(python_imports(path)) for path in (ROOT / "python/respline").glob("*.py")}
    assert {"_ocp", "_nurbs"} <= imports["_curve"]
    TopologicalSorter(imports).prepare()
