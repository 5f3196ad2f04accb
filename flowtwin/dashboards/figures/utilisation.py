"""How each machine spends its time."""

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import STATES
from flowtwin.dashboards.figures.style import as_label, as_text, bar_marker, new_figure
from flowtwin.model.wording import total_time
from flowtwin.twin.replay import Replay, TimeByState


def utilisation(replay: Replay) -> go.Figure:
    """Each machine's states, stacked, as shares of its staffed time."""
    plant = replay.plant
    stages = {stage.name: number for number, stage in enumerate(plant.stages)}
    machines = sorted(replay.machines, key=lambda machine: stages[machine.stage])
    rows = [row + 0.5 * stages[machine.stage] for row, machine in enumerate(machines)]
    longest = max((len(machine.name) for machine in machines), default=0)
    last = max(rows, default=0)
    bars = []
    for state, look in STATES.items():
        ticks = [ticks_in(state, machine) for machine in machines]
        if not any(ticks):
            continue
        labels = [
            as_text(f"{machine.name} ({machine.stage})") + f"<br>{look.name}: {total_time(plant, each)}"
            for machine, each in zip(machines, ticks, strict=True)
        ]
        bars.append(
            go.Bar(
                name=look.name,
                orientation="h",
                y=rows,
                x=[
                    each / (machine.staffed_ticks or 1) for machine, each in zip(machines, ticks, strict=True)
                ],
                width=0.78,
                marker=bar_marker(look),
                hovertext=labels,
                hovertemplate="%{hovertext}, %{x:.0%}<extra></extra>",
            )
        )
    return new_figure(
        bars,
        barmode="stack",
        showlegend=True,
        # Room enough for the labels, or Plotly draws everything again to make it.
        margin={"l": 16 + 7 * min(24, longest), "r": 22, "t": 36, "b": 28},
        height=round(70 + (last + 1) * max(14, min(44, 420 / (last + 1)))),
        xaxis={"tickformat": ".0%", "range": [0, 1], "dtick": 0.25},
        yaxis={
            "tickvals": rows,
            "ticktext": [as_label(machine.name) for machine in machines],
            "range": [last + 0.6, -0.6],
            "showgrid": False,
        },
    )


def ticks_in(state: str, machine: TimeByState) -> int:
    """The part of a machine's staffed time that it spends in a state."""
    ticks: int = 0 if state == "off_shift" else getattr(machine, f"{state}_ticks")
    return ticks - {"down": machine.off_shift_ticks, "idle": machine.waiting_ticks}.get(state, 0)
