"""Needs for a skill or for one step that name what the plant does not have, or leave too wide a choice."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.limits import MAX_STAFFINGS
from flowtwin.model import wording
from flowtwin.model.plant import Plant


def skill_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """These are looked for before any mode is worked out, since that lists its every choice of staff."""
    holders = Counter(each.skill for each in plant.skills)
    for index, need in enumerate(plant.needs):
        if need.skill and need.skill not in holders:
            is_resource = need.skill in plant.resource_named
            if several := next((name for name in holders if need.skill in _parts(name)), None):
                hint = f" {_is_one_skill(several)}"
            else:
                hint = wording.did_you_mean(need.skill, holders) or (
                    ' It is a resource, and belongs under "resource".'
                    if is_resource
                    else " Add one to the skills."
                )
            yield "needs", index, "skill", f"no resource has the skill {quoted(need.skill)}.{hint}"
    yield from _unknown_steps(plant)
    yield from _wide_choices(plant, holders, row)


def _parts(skill: str) -> set[str]:
    """The skills that somebody may have meant by "MIG; TIG"."""
    return {part.strip() for part in re.split("[;,/]", skill)}


def _is_one_skill(skill: str) -> str:
    return f"{quoted(skill)} counts as one skill, so give each its own row in the skills."


def _unknown_steps(plant: Plant) -> Iterator[ValueFault]:
    steps: defaultdict[tuple[str, str | None], set[int | None]] = defaultdict(set)
    for time in plant.times if any(need.step is not None for need in plant.needs) else ():
        for name in (None, time.product, plant.family_of.get(time.product)):
            steps[time.stage, name].add(time.step)
    for index, need in enumerate(plant.needs if steps else ()):
        if (
            need.step is not None
            and (there := steps.get((need.stage, need.product)))
            and need.step not in there
        ):
            numbers = [str(step) for step in sorted(each for each in there if each is not None)]
            who = f"{quoted(need.product)} has no" if need.product else "no product has a"
            way_out = f"Write {wording.listed([*numbers, 'nothing'], 'or', 12)}."
            yield "needs", index, "step", f"{who} step {need.step} at {quoted(need.stage)}. {way_out}"


def _wide_choices(plant: Plant, holders: Counter[str], row: RowNamer) -> Iterator[ValueFault]:
    at_most: Counter[str] = Counter()
    for stage, skill, _ in {(need.stage, need.skill, need.during) for need in plant.needs if need.skill}:
        at_most[stage] = (at_most[stage] or 1) * max(1, holders[skill])
    doubtful = {stage for stage, count in at_most.items() if count > MAX_STAFFINGS}
    index = {need._replace(during="both"): at for at, need in enumerate(plant.needs if doubtful else ())}
    for time in plant.times if doubtful else ():
        for machine in plant.machines_at[time.stage] if time.stage in doubtful else ():
            needs = [need for need in plant.needs_of(time.product, machine, time.step) if need.skill]
            count = math.prod(holders[need.skill or ""] for need in needs)
            if count > MAX_STAFFINGS and time.machine in (None, machine.name):
                rows = sorted({index[need._replace(during="both")] for need in needs})
                message = (
                    f"there are {count:,} ways to staff {quoted(time.product)} on {quoted(machine.name)} "
                    f"({wording.listed(row('needs', at) for at in rows)}), and the limit is {MAX_STAFFINGS}. "
                    "Make people with the same skills one resource, with their number as its capacity."
                )
                yield "needs", rows[0], "skill", message
                doubtful.remove(time.stage)
                break


def skill_remarks(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    for_runs = {need.skill for need in plant.needs if need.during != "setup"}
    for_setups = {need.skill for need in plant.needs} - for_runs
    idle = {
        each.skill: at
        for at, each in enumerate(plant.skills)
        if each.factor != 1 and each.skill in for_setups
    }
    if idle:
        message = f"only setups need {listed(idle)}, and a factor changes only runs, so it has no effect."
        yield "skills", min(idle.values()), "factor", message
    needed, slips = {need.skill for need in plant.needs if need.skill}, Findings()
    for index, each in enumerate(plant.skills):
        if each.skill not in needed and _parts(each.skill) & needed:
            yield "skills", index, "skill", _is_one_skill(each.skill)
        elif each.skill not in needed and (match := slips.slip_for(each.skill, needed)):
            yield (
                "skills",
                index,
                "skill",
                f"no work needs {quoted(each.skill)}. Did you mean {quoted(match)}?",
            )
    if plant.skills and not needed:
        yield "skills", None, None, 'no work needs a skill. Say which does in the needs, under "skill".'
