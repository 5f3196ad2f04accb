import itertools

from flowtwin.twin.replay import replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate
from tests.plants import WEEKDAYS, need, pin, sequences, shift, tiny_plant
from tests.twin.timings import kinds, rows, times

IN_ORDER = sequences(m1a="A B", m2a="A B")


def test_a_min_wait_runs_beside_the_transport_and_delays_only_the_run():
    plant = tiny_plant(
        {"A": [1, 1]},
        setups={("s2", None, "A"): 1},
        setup_mode="attached",
        transport={"s2": 2},
        min_wait={"s2": 5},
    )
    played = replay(plant, sequences(m1a="A", m2a="A"))
    assert times(played)["A2"] == (3, 6, 7)
    assert [part.cause for part in played.parts_of("A")] == [
        "running",
        "transport",
        "setup",
        "min_wait",
        "running",
    ]
    assert kinds(plant, rows(("A", "m1a", 0, 1), ("A", "m2a", 5, 6))) == ["min_wait"]


def test_earlier_stages_start_later_to_keep_a_max_wait():
    plant = tiny_plant({"A": [1, 1, 9], "B": [1, 1, 1]}, max_wait={"s2": 0, "s3": 2})
    played = validate(plant, sequences(m1a="A B", m2a="A B", m3a="A B"))
    assert played.valid and [times(played.replay)[key][1] for key in ("B1", "B2", "B3")] == [7, 8, 11]


def test_a_lot_that_may_not_wait_over_the_weekend_is_made_on_monday():
    shifts = [shift(6, 14, WEEKDAYS, stage="s2")]
    plant = tiny_plant({"A": [2, 1]}, shifts=shifts, release={"A": 4 * 24 + 13}, max_wait={"s2": 1})
    assert times(replay(plant, sequences(m1a="A", m2a="A")))["A1"][1] == 7 * 24 + 3


def test_a_long_no_wait_line_is_timed_exactly():
    work = {
        f"J{job}": [(job * 7 + stage * stage * 3 + job * stage) % 11 + 1 for stage in range(5)]
        for job in range(150)
    }
    plant = tiny_plant(work, max_wait={f"s{stage}": 0 for stage in range(2, 6)})
    validation = validate(plant, sequences(**{f"m{stage}a": " ".join(work) for stage in range(1, 6)}))
    jobs = list(work.values())
    gaps = (
        max(sum(one[: at + 1]) - sum(two[:at]) for at in range(5)) for one, two in itertools.pairwise(jobs)
    )
    assert validation.valid and validation.makespan == sum(gaps) + sum(jobs[-1])


def test_sequences_that_cannot_keep_a_max_wait_are_named():
    plant = tiny_plant({"A": [1, 1], "B": [1, 1]}, max_wait={"s2": 1})
    [problem] = validate(plant, sequences(m1a="A B", m2a="B A")).problems
    assert problem.message == (
        "Order A starts on m2a at 3 min, 2 min after its run on m1a, "
        "but it may wait at most 1 min (max_wait). The twin found no later start for that run that helps."
    )


def test_a_max_wait_that_history_has_broken_is_only_a_warning():
    plant = tiny_plant({"A": [1, 1]}, max_wait={"s2": 1})
    validation = validate(plant, rows(("A", "m1a", 0, 1, "run"), ("A", "m2a", 5, 6), now=5))
    assert validation.valid and "at risk of scrap" in validation.warnings[0].message


def test_risk_runs_count_the_lots_that_wait_too_long():
    # B waits too long if the run of A, with a mean of 10, takes over 10: a chance of 1/e.
    plant = tiny_plant({"A": [0, 10], "B": [10, 0]}, max_wait={"s2": 0}, cv={"A": 1})
    risk = simulate(plant, IN_ORDER, replications=1000)
    assert 0.33 < risk.scrap == risk.scrap_chance == risk.orders[1].scrap < 0.41
    assert [lot[:3] for lot in risk.lots_at_risk] == [("B", 1, "s2")]


def test_an_order_starts_when_those_that_it_comes_after_have_ended():
    plant = tiny_plant({"A": [3, None], "B": [4, None], "C": [None, 1]}, after={"C": "A B"})
    played = replay(plant, sequences(m1a="A B", m2a="C"))
    assert played.parts_of("C")[0] == ("after", 0, 7000, "s2", "m2a", "B")
    assert kinds(plant, rows(("A", "m1a", 0, 3), ("B", "m1a", 3, 7), ("C", "m2a", 6, 7))) == ["after"]
    [jam] = validate(tiny_plant({"A": [1], "B": [1]}, after={"B": "A"}), sequences(m1a="B A")).problems
    assert "m1a waits for order B, which comes after order A on m1a" in jam.message


def test_a_staffed_intake_keeps_the_tank_blocked_until_the_shift():
    def line(**columns):
        return tiny_plant(
            {"A": [2, 1], "B": [2, 1]}, shifts=[shift(8, 16, stage="s2")], buffer={"s2": 0}, **columns
        )

    staffed, eager = line(intake={"s2": "staffed"}), replay(line(), IN_ORDER)
    assert (eager.makespan, replay(staffed, IN_ORDER).makespan) == (10, 11)
    problem = validate(staffed, eager.to_schedule()).errors[0]
    assert problem.kind == "blocked" and problem.message.endswith("takes lots in only while it is staffed.")


def test_pins_are_waited_for_and_checked():
    plant = tiny_plant({"A": [2], "B": [2]}, [2], pins=[pin("A", "s1", "m1b", start=1)])
    assert times(replay(plant, sequences(m1b="A B"))) == {"A1": (1, 1, 3), "B1": (3, 3, 5)}
    assert [problem.message for problem in validate(plant, sequences(m1a="B A")).problems] == [
        "Order A is planned on m1a, but is pinned to m1b.",
        "Order A starts on m1a at 2 min, but is pinned to 1 min.",
    ]
    assert kinds(plant, rows(("A", "m1a", 0, 2, "run"), ("B", "m1b", 1, 3), now=1)) == []


def test_in_risk_runs_the_mixer_falls_behind_with_the_oven_instead_of_piling_up_dough():
    work = {f"J{job}": [1, 10] for job in range(40)}
    plant = tiny_plant(work, max_wait={"s2": 9}, mtbf={"m2a": 200}, mttr={"m2a": 50})
    risk = simulate(plant, sequences(m1a=" ".join(work), m2a=" ".join(work)), replications=50)
    assert 0 < risk.scrap <= 2 * risk.machines[1].breakdowns


def test_the_crew_is_kept_for_a_lot_that_may_not_wait():
    needs = [need("crew", "s1"), need("crew", "s2")]
    plant = tiny_plant({"A": [2, 1], "B": [5, 1]}, needs=needs, max_wait={"s2": 0})
    assert [times(replay(plant, IN_ORDER))[key][1] for key in ("A1", "A2", "B1", "B2")] == [0, 2, 3, 8]
