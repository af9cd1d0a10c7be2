"""The commands, code and notebooks of the manual run as printed, with less effort."""

import json
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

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


def test_the_reference_has_every_public_name():
    directives = re.findall(r"(?:::|:members:) (.*)", (ROOT / "docs/reference.md").read_text())
    assert set(mixfleet.__all__) <= set(re.findall(r"\w+", " ".join(directives)))


@pytest.fixture
def notebook(monkeypatch):
    """Run a notebook's cells where Jupyter would, and return their variables."""
    monkeypatch.chdir(ROOT / "docs/notebooks")

    def run(name):
        names = {}
        for cell in json.loads(Path(f"{name}.ipynb").read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                exec(compile("".join(cell["source"]), name, "exec"), names)
        return SimpleNamespace(**names)

    return run


def test_the_notebook_on_a_changed_model(notebook):
    def together(result):
        return any({"Amber Bakery", "Anchor Fish Bar"} <= {*r.customers} for r in result.routes)

    ran = notebook("changed-model")
    assert (ran.free.status, together(ran.free)) == ("optimal", True)
    assert (ran.changed.status, together(ran.changed)) == ("feasible", False)
    assert (ran.changed.model_status, ran.changed.lower_bound) == ("optimal", None)


def test_the_notebook_on_a_lower_bound(notebook, monkeypatch):
    monkeypatch.setitem(vars(mixfleet), "bound", hurried(mixfleet.bound))
    ran = notebook("lower-bound")
    assert ran.printed.lower_bound < ran.strengthened.lower_bound < ran.proved.cost
    assert ran.theirs.validated and 0 < ran.best.lower_bound <= ran.theirs.cost


def test_the_notebook_on_a_matheuristic(notebook):
    ran = notebook("matheuristic")
    assert ran.mixed.validated and ran.mixed.cost <= min(run.cost for run in ran.runs) + 1e-6
    assert ran.result.validated and sum(r.duration > 120 for r in ran.result.routes) <= 1
