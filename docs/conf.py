"""Sphinx's settings for the manual: ``sphinx-build -W docs build/site``."""

from collections.abc import Iterable
from typing import Any

import typer
from pygments.lexers.special import TextLexer

from mixfleet import __version__
from mixfleet.cli.app import program

project = "mixfleet"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"mixfleet {release}"
html_show_copyright = False

myst_enable_extensions = ["deflist"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks
highlight_language = "text"
smartquotes = False  # which would make a dash of each option's two hyphens

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

COMMANDS_MARK = "<!-- commands -->"


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _list_commands)
    app.connect("autodoc-process-signature", _without_long_defaults)


def _list_commands(app: Any, page: str, source: list[str]) -> None:
    """Put each command's own help in place of the mark. Shared options are listed once."""
    if COMMANDS_MARK not in source[0]:
        return
    commands = program().commands
    shaping = _rows(commands["solve"], panel="Instance")
    sections = [f"### Options that shape the instance\n\n{_definitions(shaping)}"]
    for name, command in commands.items():
        own = [row for row in _rows(command) if row not in shaping]
        also = " It also takes the options that shape the instance."
        text = command.help + (also if own != _rows(command) else "")
        sections.append(f"### mixfleet {name}\n\n{text}\n\n{_definitions(own)}")
    source[0] = source[0].replace(COMMANDS_MARK, "\n\n".join(sections))


def _rows(command: Any, panel: str | None = None) -> list[tuple[str, str]]:
    chosen = (each for each in command.params if panel in (None, each.rich_help_panel))
    return [each.get_help_record(typer.Context(command)) for each in chosen]


def _definitions(rows: Iterable[tuple[str, str]]) -> str:
    return "\n\n".join(f"`{usage}`\n: {meaning}" for usage, meaning in rows)


def _without_long_defaults(app: Any, what: str, name: str, *_: Any) -> tuple[str, None] | None:
    """That record's defaults hold 80 vectors, which its docstring describes."""
    return ("(...)", None) if name.endswith(".RuinRecreateSettings") else None
