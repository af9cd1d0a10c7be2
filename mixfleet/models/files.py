"""Write a model as an LP or MPS file."""

import re
import tempfile
import unicodedata
import warnings
from pathlib import Path
from typing import Any

import pyomo.environ  # noqa: F401  # which registers the writers

from mixfleet.formats.files import FilePath, write_atomically
from mixfleet.instances.errors import InputError, InputWarning
from mixfleet.models.solvers.program import Model, the_objective

SUFFIXES = (".lp", ".mps")

_LONGEST_NAME = 200  # readers take 255 characters, and Pyomo adds some
_BRACKETS = str.maketrans("[]{}", "()()")


def export(model: Model, path: FilePath) -> None:
    """Write a Pyomo model under its own names, in the format that the suffix gives.

    The suffix is .lp or .mps, and names look like ``drive(0_3_1)``. Anything but ASCII letters and
    digits becomes an underscore, and names that then coincide are numbered. Numbers are written
    unscaled. The file holds the cuts found so far, and a warning says if a model as printed could
    have subtours.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the suffix names no model format. End the name in .lp or .mps.")
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"{model!r:.60} is not a Pyomo model. Build one with mixfleet.models.")
    the_objective(model)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        model.write(str(draft), io_options={"labeler": _Labeler()})
        write_atomically(path, draft.read_bytes())
    if hasattr(model, "formulation") and model.formulation.needs_separation():
        warnings.warn(
            f"{path}: as printed, this model allows subtours among customers with no demand or no "
            "time between them. Export the strengthened form, which has none.",
            InputWarning,
            stacklevel=2,
        )


class _Labeler:
    """Names that every reader takes. Those that come out alike, as rules' may, are numbered."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, part: Any) -> str:
        letters = unicodedata.normalize("NFKD", part.getname(fully_qualified=True))
        plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
        stem = re.sub(r"[^A-Za-z0-9()]", "_", plain.translate(_BRACKETS))[:_LONGEST_NAME]
        label, number = stem, 1
        while label in self._taken:
            number += 1
            label = f"{stem}_{number}"
        self._taken.add(label)
        return label
