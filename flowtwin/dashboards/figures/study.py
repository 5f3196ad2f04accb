"""A study's charts: what each scenario gains, what that costs, and where the load goes."""

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY, ORANGE
from flowtwin.dashboards.figures.style import as_lines, as_text, new_figure
from flowtwin.scenarios.studies import Result, Study, comparison
from flowtwin.scenarios.studies.alternatives.scenario import money
from flowtwin.scenarios.studies.report.sentences import amount, measure, scale_of

_MOST_ROWS = 14
_LEAST_HEIGHT = 170  # below which the axis title runs into the ticks
_LINE_HEIGHT = 15
_LINE_LENGTH = 30
_LABEL = {
    "xanchor": "left",
    "yanchor": "bottom",
    "xshift": 4,
    "yshift": 3,
    "align": "left",
    "showarrow": False,
}


def gains(study: Study) -> go.Figure:
    """What is saved against the plant as it is. The shaded band is search noise."""
    baseline, (unit, length) = study.baseline, scale_of(study)
    results = _leading(study)
    rows = list(range(len(results)))
    saved = [baseline.value_ticks - result.value_ticks for result in results]
    traces = [
        go.Bar(
            name="As planned",
            orientation="h",
            y=rows,
            x=[ticks / length for ticks in saved],
            width=0.7,
            marker={"color": [_colour(study, result) for result in results], "line": {"width": 0}},
            hovertext=[_hover(study, result) for result in results],
            hoverinfo="text",
            showlegend=False,
        )
    ]
    paired = {row: gain for row in rows if (gain := comparison.paired_gain(results[row], baseline))}
    if paired:
        margins = [(gain.high - gain.mean) / length for gain in paired.values()]
        traces.append(
            go.Scatter(
                name="Mean gain under breakdowns and spread, with its 95% interval",
                mode="markers",
                y=list(paired),
                x=[gain.mean / length for gain in paired.values()],
                error_x={"array": margins, "thickness": 1.5, "color": "#a23b72"},
                marker={"color": "#a23b72", "size": 8, "symbol": "diamond"},
                hovertemplate=f"Mean gain %{{x:,.1f}} {unit}<extra></extra>",
            )
        )
    noise = min(study.noise_ticks, baseline.finding.gap_ticks) / length
    band = {"type": "rect", "yref": "paper", "x0": 0, "x1": noise, "y0": 0, "y1": 1, "line": {"width": 0}}
    return new_figure(
        traces,
        height=max(_LEAST_HEIGHT, _height(study)),
        showlegend=bool(paired),
        shapes=[band | {"fillcolor": "rgba(138,148,163,0.3)"}],
        xaxis={"title": {"text": _title(study, " saved")}, "rangemode": "tozero", "tickformat": ",~f"},
        yaxis=_names_axis(results),
    )


def front(study: Study) -> go.Figure:
    """The objective against cost, or against the number of things bought where no costs are known."""
    results = [each for each in [study.baseline, *study.scenarios] if not each.scenario.demand]
    priced, (_, length) = any(result.cost is not None for result in results[1:]), scale_of(study)
    results = [each for each in results if (each.cost is not None if priced else each.scenario.only_buys)]

    def spent(result: Result) -> float:
        return (result.cost or 0) if priced else len(result.scenario.changes)

    def dots(shown: list[Result], size: int, **style: object) -> go.Scatter:
        colours = [ORANGE if each is study.recommended else BLUE if size > 8 else GREY for each in shown]
        return go.Scatter(
            x=[spent(result) for result in shown],
            y=[result.value_ticks / length for result in shown],
            marker={"color": colours, "size": size},
            hovertext=[_hover(study, result) for result in shown],
            hoverinfo="text",
            cliponaxis=False,
            **style,
        )

    steps = dots(study.front, 11, mode="lines+markers", line={"shape": "hv", "color": BLUE, "width": 1.5})
    values = [each.value_ticks for each in results]
    width, height = max(map(spent, results)) or 1, max(values) - min(values)
    named: list[Result] = []
    for each in sorted(study.front, key=lambda each: each is not study.recommended):
        apart = (
            abs(spent(each) - spent(other)) > 0.4 * width
            or abs(each.value_ticks - other.value_ticks) > 0.12 * height
            for other in named
        )
        if all(apart):
            named.append(each)
    # Unlike a trace's text, an annotation widens the axes until it fits.
    labels = [
        {"x": spent(each), "y": each.value_ticks / length, "text": as_lines(each.name, 22, 4)} | _LABEL
        for each in named
    ]
    return new_figure(
        [dots([each for each in results if each not in study.front], 7, mode="markers", opacity=0.7), steps],
        height=max(300, _height(study)),
        showlegend=False,
        annotations=labels,
        xaxis={"title": {"text": "Cost" if priced else "Number added"}, "tickformat": ",~f"}
        | ({} if priced else {"dtick": 1}),
        yaxis={"title": {"text": _title(study)}, "tickformat": ",~f"},
    )


def loads(study: Study) -> go.Figure:
    """Each stage's and each resource's load in each scenario, with a frame around the bottleneck."""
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
    across = {"tickvals": list(range(len(stages))), "ticktext": [as_lines(stage, 14, 2) for stage in stages]}
    return new_figure(
        [cells],
        height=55 + _rows_height(results),
        shapes=frames,
        xaxis=across | {"side": "top", "showgrid": False},
        yaxis=_names_axis(results),
    )


def _leading(study: Study) -> list[Result]:
    return [each for at, each in enumerate(study.scenarios) if at < _MOST_ROWS or each is study.recommended]


def _height(study: Study) -> int:
    return 80 + _rows_height(_leading(study))


def _rows_height(results: list[Result]) -> int:
    lines = max(as_lines(result.name, _LINE_LENGTH).count("<br>") + 1 for result in results)
    return len(results) * max(26, 3 + _LINE_HEIGHT * lines)


def _title(study: Study, verb: str = "") -> str:
    return f"{measure(study)}{verb} ({scale_of(study)[0]})".removesuffix(" ()")


def _names_axis(results: list[Result]) -> dict[str, object]:
    return {
        "tickvals": list(range(len(results))),
        "ticktext": [as_lines(result.name, _LINE_LENGTH) for result in results],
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
    return f"{as_text(result.name)}<br>{measure(study)} {amount(study, result.value_ticks)}{cost}"
