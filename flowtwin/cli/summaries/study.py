"""A study on the terminal."""

from flowtwin.cli.console import rich_console, say, say_table
from flowtwin.scenarios.studies import Study
from flowtwin.scenarios.studies.report.overview import legend, overview
from flowtwin.scenarios.studies.report.sentences import advice

_MOST_ROWS = 25
_LEAST_NAME_WIDTH = 24
# On a narrow terminal these columns go, one after the other.
_DISPENSABLE = "Utilisation", "Tardiness", "Gain per", "Its load", "Bottleneck", "Late"


def say_study(study: Study) -> None:
    if study.warning:
        say(study.warning)
        say()
    rows = overview(study)
    vital = {result.name for result in [*study.front, study.recommended or study.baseline]}
    shown = [row for at, row in enumerate(rows) if at <= _MOST_ROWS or row["Scenario"] in vital]
    headers = _that_fit(shown)
    say_table(headers, [[row[header] for header in headers] for row in shown])
    if len(shown) < len(rows):
        say(f"... and {len(rows) - len(shown):,} more, which --out and --json list.")
    if marks := legend(study):
        say(marks)
    say()
    if len(study.front) > 1:
        say("The front, cheapest first: " + "; ".join(result.name for result in study.front) + ".")
    for note in study.notes:
        say(note)
    say()
    say(advice(study))


def _that_fit(rows: list[dict[str, str]]) -> list[str]:
    widths = {header: 2 + max(len(header), *(len(row[header]) for row in rows)) for header in rows[0]}
    widths["Scenario"] = min(widths["Scenario"], _LEAST_NAME_WIDTH)
    for beginning in _DISPENSABLE:
        if sum(widths.values()) > rich_console().width:
            widths = {header: width for header, width in widths.items() if not header.startswith(beginning)}
    return list(widths)
