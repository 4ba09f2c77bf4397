"""Every example in the manual compiles and runs, and every link leads somewhere."""

import re
import sys

import pytest
from conftest import ROOT, STRICT, run
from manual import PAGES, blocks

COMPILERS = {"c": ["cc", "-std=c11"], "cpp": ["c++", "-std=c++17"]}


def cases(*languages):
    found = [(language, page, code) for language in languages for page, code in blocks(language)]
    return [pytest.param(language, code, id=f"{page.stem}-{language}") for language, page, code in found]


@pytest.mark.parametrize(("language", "code"), cases(*COMPILERS))
def test_compiled_examples(language, code, tmp_path, prefix, libraries):
    (tmp_path / f"main.{language}").write_text(code)
    flags = f"-I{prefix}/include", f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lrespline", "-lm"
    run(*COMPILERS[language], *STRICT, f"main.{language}", *flags, "-o", "app", cwd=tmp_path)
    assert run(tmp_path / "app")


@pytest.mark.parametrize(("language", "code"), cases("python"))
def test_python_examples(language, code, tmp_path):
    assert run(sys.executable, "-W", "error", "-c", code, cwd=tmp_path)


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
