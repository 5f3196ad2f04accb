"""Help in which the commands and flags for researchers stand apart, under a heading of their own."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_HEADING = "For researchers"
_PAPERS = "A paper's search (neh, ig, ils, pso, ga, msga, hem or fcga), or milp-<name>."


class Commands(TyperGroup):
    """A group whose `hidden` commands are listed after the others."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section(_HEADING):
            formatter.write_dl([(name, each.help) for name, each in self.commands.items() if each.hidden])


class Command(TyperCommand):
    """A command whose `hidden` flags are listed after the others, along with the papers' methods."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        flags: list[Any] = [each for each in self.params if getattr(each, "hidden", False)]
        if rows := [(f"{each.opts[0]} {each.metavar}", each.help) for each in flags]:
            with formatter.section(_HEADING):
                formatter.write_dl([("--method NAME", _PAPERS), *rows] if self.name == "plan" else rows)
