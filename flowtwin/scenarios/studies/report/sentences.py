"""A study in words."""

from collections import Counter
from collections.abc import Iterator

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted, listed, rough_number, unit_for
from flowtwin.scenarios.studies import comparison
from flowtwin.scenarios.studies.alternatives.changes import AddMachine, AddResource
from flowtwin.scenarios.studies.alternatives.purchases import kinds_of, resources_on_sale
from flowtwin.scenarios.studies.alternatives.scenario import money
from flowtwin.scenarios.studies.outcome import Outcome
from flowtwin.scenarios.studies.results import Result
from flowtwin.scenarios.studies.search.effort import LOOK_SHARE

_MOST_OF_THE_GAIN = 0.75
_MEASURES = {
    "makespan": "Makespan",
    "tardiness": "Weighted tardiness",
    "setups": "Setup time",
    "late_orders": "Weighted number of late orders",
    "flow_time": "Weighted flow time",
    "earliness": "Weighted earliness",
}
_DATED = {"tardiness": "how late the orders are", "late_orders": "how many are late"}


def scale_of(study: Outcome, term: str | None = None) -> tuple[str, int]:
    """The unit of a term, by default of the objective, and its ticks. Counts and weighted sums have none."""
    term, before = term or str(study.objective), study.baseline.finding
    if term not in _MEASURES or term == "late_orders":
        return "", TICKS_PER_UNIT
    return unit_for(study.plant, max(before.makespan_ticks, before.value_ticks, before.tardiness_ticks))


def figure(study: Outcome, ticks: float, term: str | None = None) -> str:
    return rough_number(ticks / scale_of(study, term)[1])


def amount(study: Outcome, ticks: float, term: str | None = None) -> str:
    return f"{figure(study, ticks, term)} {scale_of(study, term)[0]}".rstrip()


def measure(study: Outcome) -> str:
    """What the scenarios are compared by, as a heading."""
    return _MEASURES.get(str(study.objective), "Objective")


def recommendation(study: Outcome) -> str:
    """The warning, if there is one, and then the advice."""
    return " ".join(filter(None, [warning(study), advice(study)]))


def warning(study: Outcome) -> str | None:
    """A warning if the advice or a verdict points one way, and the number of late orders the other."""
    chosen, before = study.recommended, study.baseline.finding.late_orders
    found = []
    if chosen and chosen.finding.late_orders > before:
        found.append(
            f'"{chosen.name}", which is recommended, makes more orders late: '
            f"{chosen.finding.late_orders:,} instead of {before:,}."
        )
    odd = sorted((each for each in study.scenarios if at_odds(study, each)), key=_late_orders)
    if more := [each.name for each in odd if _late_orders(each) > before and each is not chosen]:
        found.append(f'More orders are late with {_some(more)}, in spite of the verdict "better".')
    # Advice to keep the plant as it is turns down every scenario, whatever its verdict.
    turned_down = odd if chosen else [each for each in study.scenarios if not each.scenario.demand]
    if fewer := sorted((each for each in turned_down if _late_orders(each) < before), key=_late_orders):
        others = f" Fewer are late with {_some([each.name for each in fewer[1:]])} too." if fewer[1:] else ""
        found.append(
            f'"{fewer[0].name}" is not recommended, but cuts the late orders from {before:,} to '
            f"{_late_orders(fewer[0]):,}.{others}"
        )
    if not found:
        return None
    aim = f"This study compares the {measure(study).lower()}"
    if study.objective.terms != ("late_orders",):
        dated = "late_orders" if study.objective.tardiness else "tardiness"
        aim += f'; the objective "{dated}" would compare {_DATED[dated]}'
    return f"Mind the due dates: {' '.join(found)} {aim}."


def at_odds(study: Outcome, result: Result) -> str:
    """The words that go with a verdict that the late orders contradict, such as "2 more late"."""
    if result.scenario.demand:
        return ""
    verdict = comparison.verdict(result, study.baseline, study.noise_ticks)
    more = _late_orders(result) - _late_orders(study.baseline)
    if (verdict == "better" and more > 0) or (verdict == "worse" and more < 0):
        return f"{abs(more):,} {'more' if more > 0 else 'fewer'} late"
    return ""


def _late_orders(result: Result) -> int:
    return result.finding.late_orders


def advice(study: Outcome) -> str:
    chosen = study.recommended
    if study.record.finished and not study.record.failed:
        return _case_for(study, chosen) if chosen else _why_nothing(study)
    if chosen is None:
        return (
            "There is no recommendation yet: the study is incomplete, and nothing so far is clearly better."
        )
    case = _case_for(study, chosen)
    return f"As far as this incomplete study goes, {case[0].lower()}{case[1:]}"


def _case_for(study: Outcome, chosen: Result) -> str:
    baseline = study.baseline
    before, after = baseline.expected_ticks, chosen.expected_ticks
    price = "" if chosen.cost is None else f" at a cost of {money(chosen.cost)}"
    paired = comparison.paired_gain(chosen, baseline)
    bounds = paired and f"{figure(study, paired.low)} to {amount(study, paired.high)}"
    interval = f"; the gain has a 95% interval of {bounds}" if bounds else ""
    what = f"{'mean ' if paired else ''}{measure(study).lower()}"
    old, new = baseline.finding.bottleneck, chosen.finding.bottleneck
    neck = f"stays at {old}" if old == new else f"moves from {old} to {new}"
    return (
        f"{_action(study.plant, chosen)}{price}: the {what} falls from "
        f"{figure(study, before)} to {amount(study, after)} ({1 - after / before:.1%} less{interval}), "
        f"and the bottleneck {neck}{_bargain(study, chosen)}."
    )


def _bargain(study: Outcome, chosen: Result) -> str:
    """A cheaper scenario that has most of the gain, and more of it for its money."""
    before = study.baseline.expected_ticks
    for result in comparison.comparable(study.baseline, study.front):
        if result.cost and chosen.cost and 0 < result.cost < chosen.cost:
            gain, cost = (
                (before - result.expected_ticks) / (before - chosen.expected_ticks),
                result.cost / chosen.cost,
            )
            if gain >= _MOST_OF_THE_GAIN and gain > cost:
                return f'; "{result.name}" gets {gain:.0%} of that gain for {cost:.0%} of the cost'
    return ""


def _action(plant: Plant, result: Result) -> str:
    if result.scenario.by_request or not result.scenario.only_buys:
        return f'Choose "{result.name}"'
    changes = result.scenario.changes
    counts = {kind.label: changes.count(AddMachine(kind.model.name)) for kind in kinds_of(plant)}
    machines = [f"{counted(count, 'machine')} at {label}" for label, count in counts.items() if count]
    resources = Counter(change.resource for change in changes if isinstance(change, AddResource))
    return "Add " + listed([*machines, *(f"{count} more {name}" for name, count in resources.items())])


def _why_nothing(study: Outcome) -> str:
    record = study.record
    makespan = amount(study, study.baseline.makespan_ticks, "makespan")
    if comparison.comparable(study.baseline, study.scenarios) or record.pruned:
        verb = "shortens" if measure(study) == "Makespan" else "lowers"
        value = f"{measure(study).lower()} of {amount(study, study.baseline.value_ticks)}"
        return f"Keep the plant as it is: no scenario clearly {verb} its {value}."
    if study.scenarios:
        return "There is nothing to choose between, because every scenario changes the demand."
    if record.budget is not None:
        return f"Keep the plant as it is: a budget of {money(record.budget)} buys none of the changes."
    return f"There was no change to compare with the plant as it is, which takes {makespan}."


def notes(study: Outcome) -> Iterator[str]:
    record, results = study.record, [study.baseline, *study.scenarios]
    if not record.finished:
        yield "The study was stopped early, so it is incomplete. Start the same study again to resume it."
    for error in dict.fromkeys(failure.error for failure in record.failed):
        yield f"{_some([each.name for each in record.failed if each.error == error])} failed: {error}"
    yield from _close_calls(study)
    if study.baseline.finding.by_makespan:
        aim = _MEASURES.get(study.baseline.schedule.objective or "", "objective").lower()
        yield f"The {aim} is 0 already, so the scenarios that keep it at 0 are compared by their makespan."
    if record.budget is not None:
        yield f"The budget is {money(record.budget)}: no scenario that was compared costs more."
    elif any(result.cost for result in study.scenarios):
        yield "No budget was set, so a scenario may cost any amount."
    if record.budget is not None and (unpriced := _unpriced(study)):
        yield f"Without a cost, and so not on sale for the budget: {listed(unpriced)}."
    if any(result.finding.gap_ticks for result in results):
        ours = "got at least twice as much" if study.baseline.finding.gap_ticks else "is proven optimal"
        yield (
            f"Each scenario got up to {record.effort} of search; the baseline {ours}. Unless bounds prove "
            f"it, a difference of up to {amount(study, study.noise_ticks)} counts as search noise."
        )
    else:
        yield f"Every {measure(study).lower()} is proven optimal."
        yield f"Each scenario got up to {record.effort} of search."
    if glanced := sum(not result.in_full and result.finding.gap_ticks > 0 for result in study.scenarios):
        yield f"{counted(glanced, 'scenario')} got only a first look ({LOOK_SHARE:.0%} of that)."
    if beaten := [each.scenario.name for each in record.pruned if each.beaten_by]:
        yield (
            f"Pruned by bounds, since they cannot beat a scenario that costs no more: "
            f"{counted(len(beaten), 'combination')} ({_some(beaten)})."
        )
    if skipped := [each.scenario.name for each in record.pruned if not each.beaten_by]:
        yield f"Skipped as least promising: {counted(len(skipped), 'combination')} ({_some(skipped)})."
    if record.over_budget:
        yield f"Over the budget: {_some(record.over_budget)}."
    if replications := len(study.baseline.makespans_ticks):
        yield f"Means are of {replications:,} replications, in which all scenarios met the same disturbances."
    if any(result.scenario.demand for result in results):
        yield "Scenarios that change the demand make other orders, so they are not recommended."
        if study.plant.uses:
            yield "They have the same stock and deliveries, and what these do not cover is bought."


def _unpriced(study: Outcome) -> list[str]:
    if all(result.scenario.by_request for result in study.scenarios):
        return []
    machines = [kind.model.name for kind in kinds_of(study.plant) if kind.model.cost is None]
    return machines + [resource.name for resource in resources_on_sale(study.plant) if resource.cost is None]


def _close_calls(study: Outcome) -> Iterator[str]:
    chosen = study.recommended
    if chosen is None:
        return
    level = [
        each.name
        for each in comparison.comparable(study.baseline, study.scenarios)
        if each is not chosen and not comparison.clearly_better(chosen, each, study.noise_ticks)
    ]
    if level:
        yield f'There is no clear difference between "{chosen.name}" and {_some(level)}.'


def _some(names: list[str]) -> str:
    return listed((f'"{name}"' for name in names), most=4)
