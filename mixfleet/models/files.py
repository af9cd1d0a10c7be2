"""Write a model as an LP or MPS file."""

import tempfile
import warnings
from pathlib import Path

from mixfleet.instances.errors import InputError, InputWarning
from mixfleet.instances.formats.files import FilePath, write_atomically
from mixfleet.models.solvers.program import Model, the_objective

SUFFIXES = (".lp", ".mps")


def export(model: Model, path: FilePath) -> None:
    """Write a Pyomo model under its own names, in the format that the suffix gives."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the suffix names no model format. End the name in .lp or .mps.")
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"{model!r:.60} is not a Pyomo model. Build one with mixfleet.models.")
    the_objective(model)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{suffix}")
        model.write(str(draft), io_options={"symbolic_solver_labels": True})
        write_atomically(path, draft.read_bytes())
    if hasattr(model, "formulation") and model.formulation.needs_separation():
        warnings.warn(
            f"{path}: as printed, this model allows subtours among customers with no demand or no "
            "time between them. Export the strengthened form, which has none.",
            InputWarning,
            stacklevel=2,
        )
