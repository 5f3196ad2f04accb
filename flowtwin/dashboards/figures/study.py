"""A study's charts: what each scenario gains, what that costs, and where the load goes."""

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY, ORANGE
from flowtwin.dashboards.figures.style import as_label, as_text, new_figure
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scenarios.studies import Result, Study, comparison
from flowtwin.scenarios.studies.alternatives.scenario import money
from flowtwin.scenarios.studies.report.sentences import span

_MOST_ROWS = 14
_ROW_HEIGHT = 26
_MOST_LABELS = 8


def gains(study: Study) -> go.Figure:
    """Time saved against the plant as it is. The shaded band is search noise."""
    baseline, unit = study.baseline, study.plant.settings.time_unit
    results = _leading(study)
    rows = list(range(len(results)))
    saved = [baseline.makespan_ticks - result.makespan_ticks for result in results]
    traces = [
        go.Bar(
            name="As planned",
            orientation="h",
            y=rows,
            x=[ticks / TICKS_PER_UNIT for ticks in saved],
            width=0.7,
            marker={"color": [_colour(study, result) for result in results], "line": {"width": 0}},
            hovertext=[_hover(study, result) for result in results],
            hoverinfo="text",
            showlegend=False,
        )
    ]
    paired = {row: gain for row in rows if (gain := comparison.paired_gain(results[row], baseline))}
    if paired:
        margins = [(gain.high - gain.mean) / TICKS_PER_UNIT for gain in paired.values()]
        traces.append(
            go.Scatter(
                name="Mean under breakdowns and spread, with 95% interval",
                mode="markers",
                y=list(paired),
                x=[gain.mean / TICKS_PER_UNIT for gain in paired.values()],
                error_x={"array": margins, "thickness": 1.5, "color": "#a23b72"},
                marker={"color": "#a23b72", "size": 8, "symbol": "diamond"},
                hovertemplate=f"Mean gain %{{x:,.1f}} {unit}<extra></extra>",
            )
        )
    noise = min(study.noise_ticks, baseline.finding.gap_ticks) / TICKS_PER_UNIT
    band = {"type": "rect", "yref": "paper", "x0": 0, "x1": noise, "y0": 0, "y1": 1, "line": {"width": 0}}
    return new_figure(
        traces,
        height=_height(study),
        showlegend=bool(paired),
        shapes=[band | {"fillcolor": "rgba(138,148,163,0.3)"}],
        xaxis={"title": {"text": f"Makespan saved ({unit})"}, "rangemode": "tozero", "tickformat": ",~f"},
        yaxis=_names_axis(results),
    )


def front(study: Study) -> go.Figure:
    """Makespan against cost, or against the number of new machines where no costs are known."""
    results = [each for each in [study.baseline, *study.scenarios] if not each.scenario.demand]
    priced = any(result.cost is not None for result in results[1:])
    results = [each for each in results if (each.cost is not None if priced else each.scenario.only_buys)]

    def dots(shown: list[Result], size: int, **style: object) -> go.Scatter:
        colours = [ORANGE if each is study.recommended else BLUE if size > 8 else GREY for each in shown]
        return go.Scatter(
            x=[result.cost if priced else len(result.scenario.changes) for result in shown],
            y=[result.makespan for result in shown],
            marker={"color": colours, "size": size},
            hovertext=[_hover(study, result) for result in shown],
            hoverinfo="text",
            cliponaxis=False,
            **style,
        )

    named = len(study.front) <= _MOST_LABELS
    steps = dots(
        study.front,
        11,
        mode="lines+markers+text",
        line={"shape": "hv", "color": BLUE, "width": 1.5},
        text=[as_label(each.name, 30) if named or each is study.recommended else "" for each in study.front],
        textposition=["top right", *["bottom left"] * (len(study.front) - 1)],
        textfont={"color": GREY, "size": 11},
    )
    return new_figure(
        [dots([each for each in results if each not in study.front], 7, mode="markers", opacity=0.7), steps],
        height=max(300, _height(study)),
        showlegend=False,
        xaxis={"title": {"text": "Cost" if priced else "Machines added"}, "tickformat": ",~f"}
        | ({} if priced else {"dtick": 1}),
        yaxis={"title": {"text": f"Makespan ({study.plant.settings.time_unit})"}, "tickformat": ",~f"},
    )


def loads(study: Study) -> go.Figure:
    """Each stage's load in each scenario, with a frame around the bottleneck."""
    results, stages = [study.baseline, *_leading(study)], list(study.baseline.finding.loads)
    cells = go.Heatmap(
        z=[list(result.finding.loads.values()) for result in results],
        zmin=0,
        zmax=1,
        colorscale=[[0, "#f3f7fc"], [0.6, "#b5d2f2"], [1, "#5b9be3"]],
        showscale=False,
        xgap=2,
        ygap=2,
        texttemplate="%{z:.0%}",
        textfont={"color": "#10151c"},
        hovertext=[[as_text(f"{result.name}: {stage}") for stage in stages] for result in results],
        hovertemplate="%{hovertext}, %{z:.0%}<extra></extra>",
    )
    necks = [stages.index(result.finding.bottleneck) for result in results]
    frames = [
        {"type": "rect", "x0": neck - 0.48, "x1": neck + 0.48, "y0": row - 0.44, "y1": row + 0.44}
        | {"line": {"color": "#c8401e", "width": 2}}
        for row, neck in enumerate(necks)
    ]
    across = {"tickvals": list(range(len(stages))), "ticktext": [as_label(stage, 16) for stage in stages]}
    return new_figure(
        [cells],
        height=40 + _ROW_HEIGHT * len(results),
        shapes=frames,
        xaxis=across | {"side": "top", "showgrid": False},
        yaxis=_names_axis(results),
    )


def _leading(study: Study) -> list[Result]:
    return [each for at, each in enumerate(study.scenarios) if at < _MOST_ROWS or each is study.recommended]


def _height(study: Study) -> int:
    return 80 + _ROW_HEIGHT * len(_leading(study))


def _names_axis(results: list[Result]) -> dict[str, object]:
    return {
        "tickvals": list(range(len(results))),
        "ticktext": [as_label(result.name, 40) for result in results],
        "range": [len(results) - 0.5, -0.5],
        "showgrid": False,
    }


def _colour(study: Study, result: Result) -> str:
    if result is study.recommended:
        return ORANGE
    clear = comparison.clearly_better(result, study.baseline, study.noise_ticks)
    return BLUE if clear and not result.scenario.demand else GREY


def _hover(study: Study, result: Result) -> str:
    cost = "" if result.cost is None else f"<br>Cost {money(result.cost)}"
    return f"{as_text(result.name)}<br>Makespan {span(study.plant, result.makespan_ticks)}{cost}"
