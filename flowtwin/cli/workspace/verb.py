"""What the verbs share: their flags, opening the file, printing an outcome, and the exit status.

A verb is a function of the workspace and of its own flags. One that takes `**how` is a command: it gets
`preview` and `confirm` there, and returns the outcome. Any other returns an `Answer`.
"""

import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Annotated, Any, NamedTuple

import typer

import flowtwin
from flowtwin.cli import options
from flowtwin.cli.console import say, say_json, tell
from flowtwin.model.errors import FlowtwinError

NOT_CONFIRMED = 3

Verb = Callable[..., Any]

_Author = Annotated[
    str | None, typer.Option(metavar="NAME", help="For the history. Default: your login name.")
]
_Preview = Annotated[bool, typer.Option("--preview", help="Show the effects, and save nothing.")]
_Yes = Annotated[bool, typer.Option("--yes", help="Accept effects that would otherwise need confirming.")]


class Answer(NamedTuple):
    """A result for a program, and how to print it for a person."""

    json: dict[str, Any]
    say: Callable[[], object]


def verbs_in(*modules: ModuleType) -> list[Verb]:
    """The modules' functions whose first parameter is `workspace`, in the order in which they are written."""
    functions = [each for module in modules for each in vars(module).values() if inspect.isfunction(each)]
    return [each for each in functions if each.__code__.co_varnames[:1] == ("workspace",)]


def as_callback(verb: Verb) -> Verb:
    """The function that Typer calls, with the shared flags after the verb's own."""
    _, *own = inspect.signature(verb).parameters.values()
    is_command = bool(own) and own[-1].kind is inspect.Parameter.VAR_KEYWORD

    def callback(context: typer.Context, as_json: bool, author: str | None, **flags: Any) -> None:
        try:
            result = verb(flowtwin.open_workspace(context.obj, author), **flags)
        except FlowtwinError as error:
            _refuse(error, as_json)
            raise
        if as_json:
            say_json(result.json if isinstance(result, Answer) else result.to_json())
        elif isinstance(result, Answer):
            result.say()
        else:
            say(result)
            say(saving_of(result, flags["preview"]))

    shared: list[tuple[str, Any, Any]] = [("preview", _Preview, False), ("confirm", _Yes, False)] * is_command
    shared += [("author", _Author, None), ("as_json", options.AsJson, False)]
    parameters = [
        inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context),
        *(own[:-1] if is_command else own),
        *(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
            for name, kind, default in shared
        ),
    ]
    callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = {each.name: each.annotation for each in parameters}
    callback.__doc__ = verb.__doc__
    return callback


def saving_of(outcome: "flowtwin.Outcome", is_preview: bool) -> str:
    if is_preview:
        return "This is a preview. Nothing was saved."
    return f"Saved as command {outcome.command}." if outcome.command else "Nothing has changed."


def _refuse(error: FlowtwinError, as_json: bool) -> None:
    """Reports a refusal, which with --json is an object too."""
    details: dict[str, Any] = {}
    if isinstance(error, flowtwin.ConfirmationError):
        details = {"effects": error.effects.to_json()}
    elif isinstance(error, flowtwin.InvalidScheduleError):
        details = {"valid": False, "problems": [each.to_json() for each in error.validation.problems]}
    if as_json:
        say_json({"error": str(error), **details})
    if isinstance(error, flowtwin.ConfirmationError):
        tell(f"{error}\nAdd --yes to accept this.")
        raise typer.Exit(NOT_CONFIRMED)
