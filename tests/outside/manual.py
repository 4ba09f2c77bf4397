"""The code blocks of the README and the docs."""

import re

from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    """Each block's page and code, in the order of the pages."""
    return [
        (page, code)
        for page in PAGES
        for code in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)
    ]


def block_with(language, words):
    return next(code for _, code in blocks(language) if words in code)
