"""Benchmark problems as text. The shape of the lines tells the layouts apart, not the count of numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flowtwin.files.advice import setting_advice
from flowtwin.files.findings import Findings, quoted, refusal
from flowtwin.files.layouts.benchmark_layouts import Matrix, check_size, flow_line, job_shop
from flowtwin.files.limits import MAX_CELLS, MAX_LOTS, MAX_MACHINES
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings

_FIGURES = re.compile(r"\s*\d{1,11}(?:\s+\d{1,11})*+\s*", re.ASCII)
_INSTANCE = re.compile(r"\s*instance\s+(\S+)\s*", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    values: list[int]
    title: str | None = None  # from the last "instance car1" above it


class _Shape(NamedTuple):
    counts: bool  # whether a line of machine counts comes first
    # "job", "stage", "pairs" for a job's machines and times in turn, or "machines" for Taillard's job shops,
    # which have a block of times and then one of machines.
    line_per: str
    setups: bool

    def widths(self, jobs: int, stages: int) -> list[tuple[int, int]]:
        """The blocks that this layout has, each as (count of lines, count of numbers on a line)."""
        times = {
            "job": (jobs, stages),
            "stage": (stages, jobs),
            "pairs": (jobs, 2 * stages),
            "machines": (2 * jobs, stages),
        }[self.line_per]
        return [(self.counts, stages), times, (self.setups * stages * jobs, jobs)]

    def length(self, jobs: int, stages: int) -> int:
        return sum(count for count, _ in self.widths(jobs, stages))


_SHAPES = [
    _Shape(counts, line_per, setups)
    for counts, setups in ((False, False), (True, False), (False, True))
    for line_per in ("job", "stage", "pairs")
]


class _Benchmark(NamedTuple):
    size: _Line  # jobs, stages and, in Taillard's files, a seed and two bounds
    body: Sequence[_Line]
    shapes: list[_Shape]  # every one that fits


def plant_from_text(text: str, name: str, choices: dict[str, str], place: Fault, findings: Findings) -> Plant:
    """Reads a benchmark from text. `choices` may hold the settings `line_per` and `problem`."""
    if sum(map(text.count, " \t\n")) > 2 * MAX_CELLS or len(text.split()) > MAX_CELLS:
        raise refusal(place, f"the file has more numbers than the limit of {MAX_CELLS:,}.")
    # A flexible job shop may state its mean number of machines for an operation, which nothing needs.
    text, has_mean = re.subn(r"\A(\s*\d+[ \t]+\d+)[ \t]+\d+(?:\.\d*)?(?=[ \t]*[\r\n])", r"\1", text)
    lines = list(_lines_of_figures(text, place))
    if sum(len(line.values) for line in lines[:3]) < 3:
        raise refusal(place, "the file holds only numbers, but not those of a benchmark problem.")
    is_fjs = (place.file or "").lower().endswith(".fjs")
    if is_fjs or has_mean:
        try:
            return _flexible_job_shop(lines, name, place)
        except InputError:
            if is_fjs:
                raise
    try:
        problems = list(_problems(lines, place))
    except InputError as error:
        try:
            return _flexible_job_shop(lines, name, place)
        except InputError:
            raise error from None
    index = _chosen_problem(problems, choices.get("problem"), place, findings)
    problem = problems[index]
    name = problem.size.title or (f"{name} {index + 1}" if len(problems) > 1 else name)
    return _plant(problem, _chosen_shape(problem, choices.get("line_per"), place, findings), name, place)


def _lines_of_figures(text: str, place: Fault) -> Iterator[_Line]:
    title, has_begun = None, False
    for number, line in enumerate(text.splitlines(), 1):
        if _FIGURES.fullmatch(line):
            has_begun = True
            yield _Line(number, list(map(int, line.split())), title)
        elif named := _INSTANCE.fullmatch(line):
            title = named[1]
        elif has_begun and re.fullmatch(r"[-\d.,\s]+", line) and re.search(r"\d", line):
            message = "a benchmark problem has whole numbers of up to 11 digits, none of them negative."
            raise refusal(replace(place, row=number), message)


def _problems(lines: list[_Line], place: Fault) -> Iterator[_Benchmark]:
    start = 0
    while start < len(lines):
        size, first = _size_at(lines, start)
        check_size(size.values[0], size.values[1], replace(place, row=size.number))
        ends = {shape: first + shape.length(*size.values[:2]) for shape in _fitting(lines, start)}
        possible = [end for end in ends.values() if end == len(lines)] or [
            end for end in ends.values() if _fitting(lines, end)
        ]
        if not possible and start == 0 and (unwrapped := _without_line_breaks(lines)):
            yield unwrapped
            return
        if not possible and not ends:
            raise _misfit(size, lines[first:], place)
        start = possible[0] if possible else max(ends.values())
        if not possible and len(lines[start].values) != len(size.values):
            raise refusal(
                replace(place, row=lines[start].number), "this line is left over after the problem."
            )
        yield _Benchmark(size, lines[first:start], [shape for shape, end in ends.items() if end == start])


def _size_at(lines: list[_Line], start: int) -> tuple[_Line, int]:
    """The counts of jobs and stages, which may have a line each, and the index of the line after them."""
    size = lines[start]
    if len(size.values) > 1:
        return size, start + 1
    below = lines[start + 1].values if start + 1 < len(lines) else [0]
    return size._replace(values=size.values + below), start + 2


def _fitting(lines: list[_Line], start: int) -> list[_Shape]:
    size, first = _size_at(lines, start)
    jobs, stages = size.values[:2]
    if not jobs or not stages or len(size.values) > 6:
        return []
    return [
        shape
        for shape in (_SHAPES if len(size.values) < 6 else [_Shape(False, "machines", False)])
        if (length := shape.length(jobs, stages)) <= len(lines) - first
        and not _odd_lines(shape, jobs, stages, lines[first : first + length])
    ]


def _odd_lines(shape: _Shape, jobs: int, stages: int, body: Sequence[_Line]) -> list[tuple[_Line, int]]:
    """The lines of the wrong length, each with the count of numbers that it should have."""
    widths = (width for count, width in shape.widths(jobs, stages) for _ in range(count))
    return [(line, width) for line, width in zip(body, widths, strict=False) if len(line.values) != width]


def _without_line_breaks(lines: list[_Line]) -> _Benchmark | None:
    """Finds the layout by the count of numbers alone, for a file whose line breaks mean nothing."""
    jobs, stages, *rest = (value for line in lines for value in line.values)
    widths = {len(line.values) for line in lines[_size_at(lines, 0)[1] : -1]}
    if len(widths) > 1 or widths & {jobs, stages, 2 * stages} - {1}:
        return None
    shapes = [
        shape
        for shape in _SHAPES
        if shape.line_per != "pairs"
        and sum(count * width for count, width in shape.widths(jobs, stages)) == len(rest)
    ]
    size = lines[0]._replace(values=[jobs, stages])
    return _Benchmark(size, [_Line(size.number, rest)], shapes) if shapes else None


def _misfit(size: _Line, body: list[_Line], place: Fault) -> InputError:
    jobs, stages = size.values[:2]
    what = f"a benchmark problem of {jobs:,} jobs and {stages} stages"

    def misses(shape: _Shape) -> tuple[float, int]:
        length = shape.length(jobs, stages)
        return len(_odd_lines(shape, jobs, stages, body)) / max(1, min(length, len(body))), length

    nearest = min(_SHAPES, key=misses)
    odd, length = _odd_lines(nearest, jobs, stages, body), nearest.length(jobs, stages)
    if odd:
        line, width = odd[0]
        message = f"this line has {len(line.values):,} numbers, where {what} has {width:,}."
        return refusal(replace(place, row=line.number), message + " Is it cut short?" * (line is body[-1]))
    message = f"{what} goes on with {length:,} lines, but this one has {len(body):,}. Is it cut short?"
    return refusal(replace(place, row=size.number), message)


def _chosen_problem(problems: list[_Benchmark], wanted: str | None, place: Fault, findings: Findings) -> int:
    if wanted is None:
        if len(problems) > 1:
            message = f"the file holds {len(problems)} problems, and the first is read."
            findings.remark(
                place, f"{message} The setting problem chooses another. {setting_advice('problem', '2')}"
            )
        return 0
    for index, problem in enumerate(problems):
        if wanted.lower() in (str(index + 1), (problem.size.title or "").lower()):
            return index
    raise refusal(place, f"there is no problem {quoted(wanted)}. Give a number from 1 to {len(problems)}.")


def _chosen_shape(problem: _Benchmark, line_per: str | None, place: Fault, findings: Findings) -> _Shape:
    shapes = {shape.line_per: shape for shape in reversed(problem.shapes)}
    jobs, stages, *more = problem.size.values
    if line_per and line_per not in shapes and not (line_per == "job" and "pairs" in shapes):
        message = f"the lines do not fit line_per={line_per}, with {jobs} jobs and {stages} stages."
        raise refusal(place, message)
    if not {"job", "stage"} <= set(shapes) or min(jobs, stages) == 1:
        return problem.shapes[0]
    if line_per:
        return shapes[line_per]
    taken, other = ("stage", "job") if len(more) == 3 else ("job", "stage")  # as Taillard has it
    cause = "there are as many jobs as stages" if len(problem.body) > 1 else "the lines show no layout"
    findings.remark(
        place,
        f"{cause}. The times are read {taken} by {taken}; the setting line_per reads them the other way. "
        + setting_advice("line_per", other),
    )
    return shapes[taken]


def _plant(problem: _Benchmark, shape: _Shape, name: str, place: Fault) -> Plant:
    jobs, stages = problem.size.values[:2]
    values = [value for line in problem.body for value in line.values]
    blocks = []
    for count, width in shape.widths(jobs, stages):
        blocks.append(_cut(values[: count * width], width))
        del values[: count * width]
    counts, times, setups = blocks
    if shape.line_per == "stage":
        times = list(zip(*times, strict=True))
    elif shape.line_per in ("pairs", "machines"):
        if shape.line_per == "machines":
            halves = zip(times[jobs:], times[:jobs], strict=True)
            times = [[value for pair in zip(*rows, strict=True) for value in pair] for rows in halves]
        routes = _routes(
            times,
            problem.body[-jobs:] if shape.line_per == "machines" else problem.body[shape.counts :],
            place,
        )
        if any(list(route) != sorted(route) for route in routes):
            return job_shop(name, [[[pair] for pair in route] for route in routes], stages)
        times = [[time for _, time in route] for route in routes]
    matrices = [setups[start : start + jobs] for start in range(0, len(setups), jobs)]
    settings = Settings(name, permutation=not counts)
    return flow_line(settings, counts[0] if counts else [1] * stages, times, matrices, place)


def _cut(values: list[int], width: int) -> Matrix:
    return [values[start : start + width] for start in range(0, len(values), width)]


def _routes(pairs: Matrix, lines: Sequence[_Line], place: Fault) -> list[list[tuple[int, int]]]:
    """Each job's (machine from 1, time), in the order in which it visits them."""
    first = min(*pairs[0][::2], 1)
    for row, line in zip(pairs, lines, strict=False):
        if sorted(row[::2]) != list(range(first, first + len(row) // 2)):
            message = (
                "the line does not name each machine once. Has the file more numbers than its size says?"
            )
            raise refusal(replace(place, row=line.number), message)
    return [
        [(machine + 1 - first, time) for machine, time in zip(row[::2], row[1::2], strict=True)]
        for row in pairs
    ]


def _flexible_job_shop(lines: list[_Line], name: str, place: Fault) -> Plant:
    """Reads Brandimarte's layout: a line for each job, with each operation's pairs of machine and time."""
    size, first = _size_at(lines, 0)
    count, machines = size.values[:2]
    if not (1 <= count <= MAX_LOTS and 1 <= machines <= MAX_MACHINES):
        message = f"the limits are 1 to {MAX_LOTS:,} jobs and 1 to {MAX_MACHINES:,} machines."
        raise refusal(replace(place, row=size.number), message)
    if count != len(lines) - first:
        message = f"{count:,} jobs need a line each, and there are {len(lines) - first:,}."
        raise refusal(replace(place, row=size.number), message)
    jobs = []
    for line in lines[first:]:
        values, operations, at = line.values, [], 1
        while at < len(values):
            end = at + 1 + 2 * values[at]
            operations.append(list(zip(values[at + 1 : end : 2], values[at + 2 : end : 2], strict=False)))
            at = end
        if at != len(values) or len(operations) != values[0] or not all(operations):
            message = f"the line does not hold the {values[0]:,} operations that its first number says."
            raise refusal(replace(place, row=line.number), message)
        jobs.append(operations)
    shift = not all(machine for job in jobs for choices in job for machine, _ in choices)  # counted from 0
    for job, line in zip(jobs, lines[first:], strict=True):
        if any(machine + shift > machines for choices in job for machine, _ in choices):
            raise refusal(
                replace(place, row=line.number),
                f"the line names a machine beyond the {machines} that there are.",
            )
    return job_shop(
        name,
        [[[(machine + shift, time) for machine, time in choices] for choices in job] for job in jobs],
        machines,
    )
