"""A picture of the line, on which the planner adds and removes machines, and adds to crews and tools."""

from dataclasses import dataclass
from typing import Any

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import one_of
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Resource
from flowtwin.scenarios.studies.alternatives.changes import RemoveMachine, changed
from flowtwin.scenarios.studies.alternatives.purchases import (
    MAX_ADDED,
    Kind,
    kinds_of,
    purchase,
    resources_on_sale,
)
from flowtwin.scenarios.studies.alternatives.scenario import Scenario, money

BUTTON = "sketch"


@dataclass
class Sketch:
    """The line as the planner has changed it, which the browser keeps between clicks.

    `added` counts among the kinds and then the resources, and `removed` among the machines.
    """

    plant: Plant
    kinds: list[Kind]
    added: list[int]
    removed: list[int]

    @classmethod
    def of(cls, plant: Plant, stored: dict[str, Any] | None) -> "Sketch":
        if not stored or stored["plant"] != plant.fingerprint:
            stored = {"added": [], "removed": []}
        return cls(plant, kinds_of(plant), stored["added"], stored["removed"])

    def stored(self) -> dict[str, Any]:
        return {"plant": self.plant.fingerprint, "added": sorted(self.added), "removed": sorted(self.removed)}

    def click(self, button: str) -> None:
        """Makes a button's change, but refuses a line on which a product would have no machine."""
        verb, _, number = button.partition(" ")
        marked, at = self.added if verb in ("add", "drop") else self.removed, int(number)
        if verb == "add" and len(self.added) >= MAX_ADDED:
            raise InputError(f"Up to {MAX_ADDED} machines or resources can be added.")
        if verb == "add" or (verb == "remove" and at not in marked):
            marked.append(at)
        elif verb in ("drop", "restore") and at in marked:
            marked.remove(at)
        try:
            changed(self.plant, self.scenario().changes)
        except InputError as error:
            raise InputError(f"That cannot be done: {error}") from None

    def scenario(self) -> Scenario:
        goods: list[Kind | Resource] = [*self.kinds, *resources_on_sale(self.plant)]
        bought = purchase([goods[at] for at in sorted(self.added)])
        gone = [self.plant.machines[at].name for at in sorted(self.removed)]
        name = ", ".join(filter(None, [bought.name, *(f"without {machine}" for machine in gone)]))
        return Scenario(name, (*bought.changes, *map(RemoveMachine, gone)), bought.cost)

    def picture(self) -> html.Div:
        line = html.Div([self._stage(stage.name) for stage in self.plant.stages], className="sketch")
        shared = [self._resource(*each) for each in enumerate(resources_on_sale(self.plant), len(self.kinds))]
        return blocks.stack(line, html.Div(shared, className="sketch shared") if shared else None)

    def _resource(self, at: int, resource: Resource) -> html.Div:
        name, count = resource.name, self.added.count(at)
        there = html.Div(
            html.Span(f"{float(self.plant.peak_capacity(resource)):g} now"), className="sketch-machine"
        )
        new = _box(f"{count} new", "new", "−", f"drop {at}", f"One fewer of {name}") if count else None
        offer = _offer(at, "+ Add", resource.cost, f"Add one more of {name}")
        return html.Div([html.H4(name, title=name), there, new, offer], className="sketch-stage")

    def _stage(self, stage: str) -> html.Div:
        if self.plant.stage_named[stage].unlimited:
            unlimited = html.Div(html.Span("Unlimited"), className="sketch-machine")
            return html.Div([html.H4(stage, title=stage), unlimited], className="sketch-stage")
        kinds = {at: kind for at, kind in enumerate(self.kinds) if kind.model.stage == stage}
        boxes = [
            _box(machine.name, "gone", "↺", f"restore {at}", f"Put {machine.name} back")
            if at in self.removed
            else _box(machine.name, "", "×", f"remove {at}", f"Remove {machine.name}")
            for at, machine in enumerate(self.plant.machines)
            if machine.stage == stage
        ]
        for at, kind in kinds.items():
            if count := self.added.count(at):
                name = f"{count} new" + (f", like {kind.model.name}" if len(kinds) > 1 else "")
                boxes.append(_box(name, "new", "−", f"drop {at}", f"One fewer at {kind.label}"))
        offers = [
            _offer(
                at,
                "+ Add" if len(kinds) == 1 else f"+ Like {kind.model.name}",
                kind.model.cost,
                f"Add a machine at {kind.label}",
            )
            for at, kind in kinds.items()
        ]
        return html.Div([html.H4(stage, title=stage), *boxes, *offers], className="sketch-stage")


def _box(name: str, look: str, sign: str, click: str, meaning: str) -> html.Div:
    label: dict[str, Any] = {"aria-label": meaning}
    button = html.Button(sign, id=one_of(BUTTON, click), title=meaning, **label)
    return html.Div([html.Span(name, title=name), button], className=f"sketch-machine {look}")


def _offer(at: int, words: str, cost: float | None, meaning: str) -> html.Button:
    label: dict[str, Any] = {"aria-label": meaning}
    price = None if cost is None else html.Small(money(cost))
    return html.Button(
        [html.Span(words), price],
        id=one_of(BUTTON, f"add {at}"),
        className="sketch-offer",
        title=words,
        **label,
    )
