"""The commands and the code in the README and the docs run as printed, with less effort."""

import re
import shlex
from pathlib import Path

import pytest

import mixfleet

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = {"README.md", "tutorial.md", "cli.md"}  # other pages' commands are long measurements
STEPS = 4000
MOMENT = {"time_limit": 0.5}

FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
COMMAND = re.compile(
    r"(?:^|[ /])mixfleet ((?:solve|replan|bound|check|convert|export|generate) .*)", re.M
)


def steps(page):
    """("python", code) and ("command", line), in order. Those that need DATA are left out."""
    found = []
    for language, block in FENCE.findall(page.read_text("utf-8")):
        if language == "python":
            found.append(("python", block))
        elif language != "text" and page.name in GUIDES:
            found += [("command", line) for line in COMMAND.findall(block.replace("\\\n", " "))]
    return [(kind, text) for kind, text in found if "DATA" not in text]


def hurried(function):
    """A search counts steps, so that a busy machine finds the same plan. The rest get a moment."""

    def call(*arguments, **options):
        searches = function.__name__ != "bound" and options.get("method", "hybrid") == "hybrid"
        limits = {"time_limit": None, "iterations": STEPS, "workers": 1} if searches else MOMENT
        return function(*arguments, **options | limits)

    return call


@pytest.mark.parametrize("page", list(filter(steps, PAGES)), ids=lambda page: page.name)
def test_the_examples_on_a_page_run(page, cli, monkeypatch):
    for name in ("solve", "replan", "bound"):
        monkeypatch.setitem(vars(mixfleet), name, hurried(getattr(mixfleet, name)))
    names = {}
    for kind, text in steps(page):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            outcome = cli(shlex.join(shlex.split(text, comments=True)))
            assert outcome.status == int("# exits 1" in text), f"{text}\n{outcome.err}"


def test_the_guides_have_examples():
    assert {page.name for page in PAGES if steps(page)} >= GUIDES - {"README.md"}


def test_the_excerpts_of_code_are_still_in_the_code():
    """A block of `py` quotes the source, where one of `python` is an example to run."""
    blocks = [found for page in PAGES for found in FENCE.findall(page.read_text("utf-8"))]
    quoted = {line.strip() for kind, text in blocks if kind == "py" for line in text.splitlines()}
    files = [*(ROOT / "mixfleet").rglob("*.py"), *(ROOT / "tests").rglob("*.py")]
    lines = {line.strip() for file in files for line in file.read_text("utf-8").splitlines()}
    assert quoted and not quoted - lines
