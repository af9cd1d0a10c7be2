"""All that an earlier release exported or its docs named is still there.

Each `surface_*.json` was listed from its release: names by module, parameters in order (with `=` if
they have a default, and `*` before the keyword-only ones), members of classes, and options by
command. `mixfleet/moved.py` keeps a module importable after it has moved.
"""

import inspect
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import mixfleet
from mixfleet import moved
from mixfleet.cli.app import run
from tests.compatibility.stored import document


def listed(part):
    """As the arguments of a test: each entry's name and words, in both releases."""
    return pytest.mark.parametrize(
        ("name", "words"),
        [
            pytest.param(name, words, id=f"{release}-{name}")
            for release in ("one", "two")
            for name, words in document(Path(__file__).parent / f"surface_{release}.json")[
                part
            ].items()
        ],
    )


@listed("modules")
def test_modules_keep_their_names(name, words):
    module = import_module(name)
    assert not [member for member in words.split() if not hasattr(module, member)]


@listed("parameters")
def test_every_call_that_worked_still_binds(name, words):
    positional, _, by_keyword = (part.split() for part in words.partition("*"))
    signature = inspect.signature(pkgutil.resolve_name(name))
    names = [parameter.rstrip("=") for parameter in positional]
    assert list(signature.bind_partial(*names).arguments) == names
    signature.bind(**dict.fromkeys(parameter.rstrip("=") for parameter in positional + by_keyword))
    signature.bind(**dict.fromkeys(p for p in positional + by_keyword if not p.endswith("=")))


@listed("members")
def test_classes_keep_their_members(name, words):
    kind = pkgutil.resolve_name(name)
    assert set(words.split()) <= {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}


@listed("options")
def test_commands_keep_their_options(name, words, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert run([name, "--help"]) == 0
    assert set(words.split()) <= set(capsys.readouterr().out.split())


def test_an_old_module_holds_the_very_objects_of_the_new_one():
    for old, new in moved.MOVED.items():
        here, there = (vars(import_module(f"mixfleet.{name}")) for name in (old, new))
        assert all(here[name] is there[name] for name in there if not name.startswith("__")), old


def test_every_new_name_exists():
    homes = [import_module(f"mixfleet.{name}") for name in moved.MOVED.values()]
    assert {
        new for new in moved.RENAMED.values() if not any(new in vars(h) for h in homes)
    } == set()


def test_no_old_path_hides_a_module_of_today():
    root = Path(mixfleet.__file__).parent
    for path in (root.joinpath(*name.split(".")) for name in moved.MOVED):
        assert not (path.with_suffix(".py").exists() or (path / "__init__.py").exists()), path


def test_other_names_stay_unknown():
    with pytest.raises(ModuleNotFoundError):
        import_module("mixfleet.hybrid.conclusions")
    assert not hasattr(import_module("mixfleet.hybrid.run"), "Walk")


def test_an_old_path_works_as_a_programs_first_import():
    code = "from mixfleet.instances.pricing import price; print(price.__name__)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "evaluate"
