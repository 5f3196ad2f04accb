"""What is drawn, printed and moved holds on plants with any mix of rules, at any moment."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, pairwise

from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from flowtwin import gantt_chart
from flowtwin.dashboards.components.materials import stock_cards
from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.figures.material_waits import states_with_lacks
from flowtwin.dashboards.figures.outside_lanes import outside_lanes
from flowtwin.dashboards.figures.resource_lanes import resource_lanes
from flowtwin.dashboards.figures.scene import scene_json
from flowtwin.dashboards.reports.dispatch_lists import dispatch_lists
from flowtwin.dashboards.reports.markup import markup
from flowtwin.model.calendars import merged
from flowtwin.model.errors import InputError
from flowtwin.model.keys import key_of
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.moves import Move, moved
from flowtwin.twin.validation import validate
from tests.plants import EVERY_RULE, cut_at, decisions, plants

QUICK = settings(max_examples=20, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))


@st.composite
def under_way(draw):
    plant = draw(plants(EVERY_RULE))
    verdict = validate(plant, draw(decisions(plant, overtaking=False)))
    assume(verdict.valid)
    schedule = cut_at(verdict.replay.to_schedule(), draw(st.integers(0, 3)) * verdict.makespan_ticks // 4)
    return CheckedSchedule(plant, schedule, validate(plant, schedule))


@QUICK
@given(under_way())
def test_lanes_and_lists_show_all_the_work_once(shown):
    replay = shown.replay
    assert scene_json(shown)
    assert len(gantt_chart(replay).layout.yaxis.tickvals) == len(shown.plant.machines) + len(replay.resources)
    assert markup([overview(shown), stock_cards(replay)])
    for lanes in outside_lanes(replay).values():
        for one, other in combinations([(replay.operations[at], lane) for at, lane in lanes.items()], 2):
            (first, lane), (second, other_lane) = one, other
            assert (
                lane != other_lane
                or first.end_ticks <= second.start_ticks
                or second.end_ticks <= first.start_ticks
            )
    for machine, intervals in replay.intervals.items():
        edges = [each[1:3] for each, _ in states_with_lacks(replay, machine)]
        assert merged(edges) == merged(each[1:3] for each in intervals)
        assert all(one[1] == other[0] for one, other in pairwise(edges))
    drawn = Counter()
    for height, bars in resource_lanes(replay).values():
        for one, other in combinations(bars, 2):
            apart = one.end_ticks <= other.start_ticks or other.end_ticks <= one.start_ticks
            assert apart or one.low + one.use.amount <= other.low or other.low + other.use.amount <= one.low
        for use, start, end, low in bars:
            assert low + use.amount <= height
            drawn[use] += end - start
    assert drawn == Counter({use: use.end_ticks - use.start_ticks for use in replay.resource_uses})

    lists = dispatch_lists(replay, shown.schedule)
    to_do = [each for each in replay.operations if each.begun != "run" or each.end_ticks > replay.now_ticks]
    assert sorted(line.operation.row for each in lists if each.stage for line in each.lines) == sorted(
        each.row for each in to_do
    )
    assert not any(each.removed or any(line.change.words for line in each.lines) for each in lists)


@QUICK
@given(under_way(), st.data())
def test_a_move_is_refused_or_valid_and_never_touches_history(shown, data):
    lot = data.draw(st.sampled_from(shown.replay.operations))
    machine = data.draw(st.sampled_from(shown.plant.step_machines(lot.product)[lot.position]))
    key = key_of(lot)
    with suppress(InputError):
        place = data.draw(st.integers(0, 3)), data.draw(st.booleans())
        schedule = moved(shown, Move.to_position(shown.replay, key, machine.name, *place)) or shown.schedule
        assert validate(shown.plant, schedule).valid
        assert {each for each in schedule.operations if each.begun == "run"} == {
            each for each in shown.schedule.operations if each.begun == "run"
        }
