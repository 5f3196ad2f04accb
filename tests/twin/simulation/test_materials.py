from dataclasses import replace
from fractions import Fraction

from flowtwin.model.rows import Delivery, Material, Use
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import random_replay, simulate
from flowtwin.twin.validation import validate
from tests.plants import need, sequences, shift, tiny_plant, with_steps
from tests.twin.timings import kinds, messages, parts, rows, times
from tests.worked_examples import scarce_sheets


def using(plant, uses, stock=None, deliveries=(), lead_time=50):
    """uses: [(product, material, quantity)], and then a stage. deliveries: [(material, quantity, time)]."""
    names = dict.fromkeys(material for _, material, *_ in uses)
    return replace(
        plant,
        uses=tuple(Use(product, name, Fraction(each), *place) for product, name, each, *place in uses),
        materials=tuple(
            Material(name, Fraction((stock or {}).get(name, 0)), lead_time * 1000) for name in names
        ),
        deliveries=tuple(
            Delivery(name, Fraction(quantity), time * 1000) for name, quantity, time in deliveries
        ),
    )


def test_the_replay_says_who_got_which_supply_and_what_was_waited_for():
    played = replay(scarce_sheets(), sequences(m1a="A B"))
    assert played.stock["sheet"] == (
        (0, 10, 10, "stock", None, ((0, "A", 10),)),
        (0, -10, 0, "run", 0, ()),
        (100_000, 10, 10, "delivery", None, ((1, "B", 10),)),
        (100_000, -10, 0, "run", 1, ()),
    )
    assert parts(played, "B") == [("material", 0, 100), ("running", 100, 130)]
    assert played.parts_of("B")[0].subject == "sheet"
    assert played.material_waits_of("B") == played.critical_waits == (("sheet", 0, 100_000, 1),)
    assert (played.critical_path, played.material_waits_of("A"), played.shortages) == ((1,), (), ())


def test_a_setup_does_not_wait_for_the_material():
    plant = tiny_plant({"A": [3]}, setups={("s1", None, "A"): 2}, setup_mode="attached")
    assert times(replay(using(plant, [("A", "ink", 1)]), sequences(m1a="A"))) == {"A1": (0, 50, 53)}


def test_stock_is_counted_exactly():
    plant = tiny_plant({name: [1] for name in "ABC"})
    plant = using(plant, [(name, "ink", "0.1") for name in "ABC"], {"ink": "0.3"})
    played = replay(plant, sequences(m1a="A B C"))
    assert (played.makespan, played.stock["ink"][-1].level, played.shortages) == (3, 0, ())


def test_stated_starts_decide_who_gets_the_stock_also_when_nothing_is_held_back():
    plant = using(
        tiny_plant({"A": [5], "B": [5]}, [2], release={"B": 3}),
        [("A", "ink", 1), ("B", "ink", 1)],
        {"ink": 1},
    )
    assert times(replay(plant, sequences(m1a="A", m1b="B"))) == {"A1": (0, 0, 5), "B1": (50, 50, 55)}
    planned = rows(("A", "m1a", 60, 65), ("B", "m1b", 9, 14))
    assert times(replay(plant, planned)) == {"A1": (50, 50, 55), "B1": (3, 3, 8)}


def test_a_load_waits_for_the_materials_of_all_its_lots():
    plant = tiny_plant({"A": [5]}, orders={"A": "A", "B": "A"}, max_load={"m1a": 2})
    played = replay(using(plant, [("A", "ink", 1)], {"ink": 1}), sequences(m1a="A+B"))
    assert times(played) == {"A1": (50, 50, 55), "B1": (50, 50, 55)}
    assert parts(played, "A") == [("material", 0, 50), ("running", 50, 55)]


def test_materials_follow_the_yield():
    plant = with_steps(tiny_plant({"A": [1, 1]}, quantity={"A": 9}), good_share={"s2": Fraction(9, 10)})
    played = replay(using(plant, [("A", "ink", 2)], {"ink": 18}), sequences(m1a="A", m2a="A"))
    assert played.shortages == (("ink", 2, 0, 50_000, ("A",)),)


BOXES = using(tiny_plant({"lid": [4, None], "box": [None, 2]}), [("box", "lid", 1)])


def test_a_lot_supplies_others_as_it_ends_and_is_on_their_critical_path():
    played = replay(BOXES, sequences(m1a="lid", m2a="box"))
    assert (times(played)["box2"], played.critical_path, played.shortages) == ((4, 4, 6), (0, 1), ())
    assert played.stock["lid"][1] == (4000, 1, 1, "lot", 0, ((1, "box", 1),))


def test_in_a_risk_run_the_material_comes_when_the_disturbed_lot_ends():
    for replication in range(5):
        lid, box = random_replay(BOXES, sequences(m1a="lid", m2a="box"), 0.5, 0, replication).operations
        assert box.start_ticks == lid.end_ticks != 4000


def test_a_run_ahead_of_the_lot_that_supplies_it_is_a_deadlock():
    plant = using(tiny_plant({"lid": [4], "box": [2]}), [("box", "lid", 1)])
    assert messages(plant, sequences(m1a="box lid")) == [
        "Deadlock at 0 min: m1a needs lid for order box, which order lid has yet to make on m1a. "
        "Change one of these sequences, or get more lid."
    ]


def test_a_claim_that_cannot_be_met_gives_way_rather_than_deadlock():
    plant = tiny_plant({"lid": [None, 4], "big": [2, None], "small": [None, 1]}, quantity={"lid": 2})
    plant = using(plant, [("big", "lid", 2), ("small", "lid", 1)], {"lid": 1})
    played = replay(plant, sequences(m1a="big", m2a="small lid"))
    assert times(played) == {"big1": (9, 9, 11), "small2": (0, 0, 1), "lid2": (1, 1, 9)}


def test_a_setup_leaves_its_tool_to_the_lot_that_makes_its_material():
    tools = [need("tool", "s1", "both"), need("tool", "s2", "both")]
    plant = tiny_plant({"box": [2, None], "lid": [None, 4]}, setups={("s1", None, "box"): 1}, needs=tools)
    plant, schedule = using(plant, [("box", "lid", 1)]), sequences(m1a="box", m2a="lid")
    assert times(replay(plant, schedule)) == {"box1": (4, 5, 7), "lid2": (0, 0, 4)}
    assert simulate(plant, schedule, 20, cv=0.5).jammed == 0


def test_a_shortage_is_wanted_at_the_latest_start_that_keeps_the_due_date():
    plant = tiny_plant({"A": [6, 5]}, shifts=[shift(6, 14)], transport={"s2": 1}, due={"A": 58})
    verdict = validate(
        using(plant, [("A", "board", "2.5")], lead_time=100), sequences(m1a="A", m2a="A")
    ).to_json()
    # Wednesday 10:00, less 5 h of shifts, 1 h of transport and 6 h of shifts, is Tuesday 06:00.
    assert verdict["shortages"] == [
        {
            "material": "board",
            "quantity": 2.5,
            "date": 30,
            "arrives": 100,
            "orders": ["A"],
            "wanted_date": "2026-01-06T06:00:00",
            "arrival_date": "2026-01-09T04:00:00",
        }
    ]
    moves = verdict["materials"][0]["moves"]
    assert [(move["time"], move["cause"], move["level"]) for move in moves] == [
        (0, "stock", 0),
        (100, "purchase", 2.5),
        (102, "run", 0),
    ]
    assert moves[1]["pegged"] == [{"order": "A", "batch": 1, "stage": "s1", "step": None, "quantity": 2.5}]
    without = validate(plant, sequences(m1a="A", m2a="A")).to_json()
    assert (without["shortages"], "materials" in without) == ([], False)


def test_a_shortage_counts_back_through_an_overlap_and_is_never_wanted_in_the_past():
    def wanted(due, now=None):
        plant = with_steps(tiny_plant({"A": [1, 1]}, quantity={"A": 10}, due=due), transfer={"s1": 2})
        schedule = replace(sequences(m1a="A", m2a="A"), now_ticks=now)
        return replay(using(plant, [("A", "ink", 1)]), schedule).shortages[0][2:4]

    assert wanted({"A": 40}) == (28_000, 50_000)
    assert wanted({"A": 40}, now=35_000) == (35_000, 85_000)
    assert wanted({}) == (0, 50_000)


def test_a_start_without_the_material_is_named_once_with_what_there_is_and_when_more_comes():
    plant = tiny_plant({name: [5] for name in "ABC"}, [3])
    plant = using(
        plant, [("A", "board", 10), ("B", "board", 3), ("C", "board", 1)], {"board": 4}, [("board", 10, 100)]
    )
    schedule = rows(("A", "m1a", 0, 5), ("B", "m1b", 1, 6), ("C", "m1c", 2, 7))
    assert messages(plant, schedule) == [
        "Order A starts on m1a at 0 min without its board: it takes 10, and there is only 4. "
        "Enough is delivered at 100 min."
    ]
    assert validate(plant, schedule).to_json()["problems"][0]["material"] == "board"


def test_a_missing_supplier_is_not_held_against_the_run_that_wants_its_lot():
    assert kinds(BOXES, rows(("box", "m2a", 4, 6))) == ["missing"]


def test_a_fact_takes_what_was_not_there_and_the_debt_is_made_up_first():
    plant = using(
        tiny_plant({"A": [5], "B": [5]}),
        [("A", "ink", 3), ("B", "ink", 1)],
        {"ink": 1},
        [("ink", 2, 10), ("ink", 1, 20)],
    )
    validation = validate(plant, rows(("A", "m1a", 0, 5, "run"), ("B", "m1a"), now=2))
    assert (validation.valid, times(validation.replay)["B1"]) == (True, (20, 20, 25))
    assert [problem.message for problem in validation.warnings] == [
        "Order A took 3 of ink on m1a at 0 min, which brings its stock to -2. "
        "Check the stock and the deliveries."
    ]
