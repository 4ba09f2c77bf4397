"""Every example in the manual compiles and runs, and every link leads somewhere."""

import re
import sys
from pathlib import Path

import pytest
from conftest import ROOT, STRICT, missing, run
from manual import PAGES, block_with, blocks

COMPILERS = {"c": ["cc", "-std=c11"], "cpp": ["c++", "-std=c++17"]}
MODEL = Path("/usr/share/opencascade/data/step/linkrods.step")
MEASURE_THE_FITS = """
    import numpy as np
    for edge, fit in zip(edges, fits, strict=True):
        t = np.linspace(*edge.domain, 500)
        assert fit.degree == 3 and fit.report.certified and np.linalg.norm(fit(t) - edge(t), axis=1).max() <= 1e-3
"""


def cases(*languages):
    found = [(language, page, code) for language in languages for page, code in blocks(language)]
    return [pytest.param(language, code, id=f"{page.stem}-{language}") for language, page, code in found]


@pytest.mark.parametrize(("language", "code"), cases(*COMPILERS))
def test_compiled_examples(language, code, tmp_path, prefix, libraries):
    (tmp_path / f"main.{language}").write_text(code)
    flags = f"-I{prefix}/include", f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lrespline", "-lm"
    run(*COMPILERS[language], *STRICT, f"main.{language}", *flags, "-o", "app", cwd=tmp_path)
    assert run(tmp_path / "app")


@pytest.mark.parametrize(("language", "code"), [case for case in cases("python") if "dask" not in case.values[1]])
def test_python_examples(language, code, tmp_path):
    assert run(sys.executable, "-W", "error", "-c", code, cwd=tmp_path)


def test_the_dask_example_on_a_local_cluster(tmp_path):
    if not MODEL.exists():
        missing(str(MODEL))
    (tmp_path / "model.step").symlink_to(MODEL)
    # The same script goes on to measure what came back.
    (tmp_path / "main.py").write_text(block_with("python", "dask") + MEASURE_THE_FITS)
    assert "108 edges" in run(sys.executable, "main.py", cwd=tmp_path)


def test_the_node_example(tmp_path, libraries, build):
    run("npm", "install", "--silent", "--no-audit", "--no-fund", "--prefix", build / "node", "koffi@2")
    (tmp_path / "main.js").write_text(block_with("js", "koffi"))
    said = run("node", "main.js", cwd=tmp_path, NODE_PATH=build / "node/node_modules", LD_LIBRARY_PATH=libraries)
    good, *bad = said.splitlines()
    assert re.fullmatch(r"\d+ control points", good) and "tolerance is -1" in bad[0] and "tolerance is NaN" in bad[1]


def test_the_readme_commands_for_compiling(tmp_path, build):
    (tmp_path / "include").symlink_to(ROOT / "include")
    (tmp_path / "build").symlink_to(build)
    for language in COMPILERS:
        (tmp_path / f"main.{language}").write_text(blocks(language)[0][1])
    commands = re.findall(r"^(?:cc|c\+\+) .*", PAGES[0].read_text(), re.M)
    assert len(commands) == 2
    for command in commands:
        run(command.split()[0], "--version")
        assert "control points" in run("sh", "-c", command, cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", re.sub(r"```.*?```", "", page.read_text(), flags=re.S)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
