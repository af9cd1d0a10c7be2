import pkgutil
from importlib import import_module

import numpy as np

from mixfleet import heuristics


def test_no_field_of_a_record_is_hidden_when_kernels_run_as_python():
    """Uncompiled, `segment.size` is NumPy's own attribute and not the field."""
    names = [
        found.name for found in pkgutil.walk_packages(heuristics.__path__, "mixfleet.heuristics.")
    ]
    values = [value for name in names for value in vars(import_module(name)).values()]
    fields = {field for v in values if isinstance(v, np.dtype) for field in v.names or ()}
    assert "demand" in fields
    assert not fields & set(dir(np.record))
