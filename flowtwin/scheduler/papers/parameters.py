"""A method's parameters: a named tuple of defaults, each with the values that make sense for it."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_type_hints

from flowtwin.model.errors import Fault, InputError

Parameters = TypeVar("Parameters", bound=NamedTuple)

MAX_POPULATION = 1000


class Between(NamedTuple):
    least: float
    most: float


Share = Annotated[float, Between(0, 1)]
Switch = Annotated[int, Between(0, 1)]
Count = Annotated[int, Between(1, 10**6)]
PopulationSize = Annotated[int, Between(2, MAX_POPULATION)]
Factor = Annotated[float, Between(0, 100)]
Temperature = Annotated[float, Between(0, 10**9)]


def with_overrides(defaults: Parameters, overrides: Mapping[str, float]) -> Parameters:
    """The overridden parameters, each in its declared type so that no kernel has to compile again."""
    hints = get_type_hints(type(defaults), include_extras=True)
    faults = [
        Fault(message)
        for name, value in overrides.items()
        if (message := _fault(name, value, hints[name]) if name in hints else _unknown(name, defaults))
    ]
    if faults:
        raise InputError(faults)
    values = defaults._asdict() | dict(overrides)
    return defaults._replace(**{name: get_args(hints[name])[0](values[name]) for name in hints})


def _fault(name: str, value: Any, hint: object) -> str | None:
    kind, (least, most) = get_args(hint)
    try:
        if least <= value <= most and (kind is float or value == int(value)):
            return None
        given = f"{float(value):g}"
    except (TypeError, OverflowError):
        given = f'"{value}"'
    number = "a whole number" if kind is int else "a number"
    return f'Parameter "{name}" must be {number} from {least:,} to {most:,}, not {given}.'


def _unknown(name: str, defaults: NamedTuple) -> str:
    near = difflib.get_close_matches(str(name).lower(), defaults._fields, n=1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    known = ", ".join(f"{field}={value:g}" for field, value in defaults._asdict().items())
    return f'This method has no parameter "{name}".{hint} Its parameters and their defaults: {known}.'
