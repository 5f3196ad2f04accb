"""What every route that changes something shares: its author, previews, confirmation and the answer."""

from typing import Any, NamedTuple

from flask import request
from pydantic import ConfigDict, Field

from flowtwin.dashboards.routes.bodies import Body, parsed
from flowtwin.model.errors import InputError
from flowtwin.model.wording import listed
from flowtwin.workspace.commands import Command, Effects
from flowtwin.workspace.workspace import Outcome, Workspace

_SWITCHES = {"": True, "true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


class Shown(Body):
    """The `effects` of an earlier answer. Those that cannot become worse are not read."""

    model_config = ConfigDict(extra="ignore")

    late: dict[str, float] = Field(default_factory=dict)
    unplanned: list[str] = Field(default_factory=list)
    dropped: list[str] = Field(default_factory=list)
    changed: list[str] = Field(default_factory=list)
    assumed: list[str] = Field(default_factory=list)
    problems: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    questions: list[str] = Field(default_factory=list)


class CommandBody(Body):
    preview: bool = False
    confirm: bool = False
    shown: Shown | None = None


class Done(NamedTuple):
    outcome: Outcome
    is_preview: bool

    def to_json(self) -> dict[str, Any]:
        return {"effects": self.outcome.effects.to_json(), "command": self.outcome.command_id}


def author() -> str:
    given = request.authorization
    return (given.username if given and given.type == "basic" else None) or "program"


def options_from(document: dict) -> CommandBody:
    """Takes the options out of a body whose other keys are left to one of the readers."""
    return parsed(
        CommandBody, {key: document.pop(key) for key in CommandBody.model_fields if key in document}
    )


def carry_out(workspace: Workspace, command: Command, body: CommandBody, told: Effects | None = None) -> Done:
    """Carries out a command. `told` is what this server has shown of it, unless the body says otherwise."""
    switches = query_switches("preview", "confirm")
    if body.preview or switches["preview"]:
        return Done(workspace.preview(command), True)
    shown = Effects.from_json(body.shown.model_dump()) if body.shown else told
    return Done(workspace.carry_out(command, author(), shown, body.confirm or switches["confirm"]), False)


def query_switches(*names: str) -> dict[str, bool]:
    """The query's switches. Other names are refused, since a misspelt `preview` would save the change."""
    if unknown := [name[:60] for name in request.args if name not in names]:
        raise InputError(f"The query may have {listed(names)}, but not {listed(unknown)}.")
    switches = dict.fromkeys(names, False)
    for name, text in request.args.items():
        if text.lower() not in _SWITCHES:
            raise InputError(f'"{name}" in the query must be true or false, not "{text[:60]}".')
        switches[name] = _SWITCHES[text.lower()]
    return switches
