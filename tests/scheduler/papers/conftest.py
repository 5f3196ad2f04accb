import sys

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher


@pytest.fixture
def as_python(monkeypatch):
    """Python cannot call the compiled parts of a kernel, so an operator's own test runs its source."""
    for name, module in list(sys.modules.items()):
        if name.startswith("flowtwin.scheduler."):
            for attribute, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    monkeypatch.setattr(module, attribute, value.py_func)
    monkeypatch.setattr("flowtwin.scheduler.fast.grid.sequences.latest", max)  # it has no source in Python
    with np.errstate(over="ignore"):  # the random numbers wrap around on purpose
        yield
