"""Numba kernels: compiled on first use, kept on disk, and free of the GIL so that threads use all cores."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from flowtwin.scheduler.kernels.cache import keep_on_disk
from flowtwin.scheduler.kernels.linking import InlinedCompiler, StepCompiler
from flowtwin.scheduler.kernels.references import Reference

Function = TypeVar("Function", bound=Callable[..., Any])

_SCHEDULER = "flowtwin.scheduler."


def kernel(function: Function) -> Function:
    """A kernel that Python calls. It may allocate."""
    return _cached(function)


def tight_kernel(function: Function) -> Function:
    """A kernel that Python calls and that, like a `step`, cannot allocate."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    # Numba's cache watches only the kernel's own file, and would serve stale code after a change to a
    # kernel that this one calls. The cache file is named after the function, so the name carries the rest.
    function.__qualname__ += "_" + _digest(function.__module__)
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """A part of a kernel, which only kernels call. It cannot allocate.

    Without Numba's runtime it also counts no references to the arrays that it is given, which would
    otherwise cost more than the work itself.
    """
    return cast(Function, _one_variant(numba.njit(pipeline_class=StepCompiler, **_STEP_OPTIONS)(function)))


def inlined(function: Function) -> Function:
    """A `step` of a few lines in an inner loop."""
    return cast(
        Function,
        _one_variant(numba.njit(forceinline=True, pipeline_class=InlinedCompiler, **_STEP_OPTIONS)(function)),
    )


def _one_variant(dispatcher: Any) -> Any:
    """Compiles a step once, where Numba would for each constant and width of integer in its calls.

    The steps that take a reference are large, and call each other many levels deep.
    """
    template = dispatcher.get_call_template

    def widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if any(isinstance(kind, Reference) for kind in arguments):
            plain = map(numba.types.unliteral, arguments)
            arguments = tuple(
                numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain
            )
        return template(arguments, keywords)

    dispatcher.get_call_template = widened
    return dispatcher


_STEP_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@cache
def _digest(module_name: str) -> str:
    """A digest of a module's source and constants, and of the scheduler modules that it imports from."""
    module = sys.modules[module_name]
    origins = {getattr(value, "__module__", None) for value in vars(module).values()}
    origins |= {value.__name__ for value in vars(module).values() if isinstance(value, type(sys))}
    ours = sorted(name for name in origins if isinstance(name, str) and name.startswith(_SCHEDULER))
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    # An imported number does not tell where it comes from, and Numba compiles it in.
    numbers = [(name, value) for name, value in vars(module).items() if isinstance(value, Number)]
    digest.update(repr(numbers).encode())
    for name in ours:
        if name != module_name:
            digest.update(_digest(name).encode())
    return digest.hexdigest()[:10]
