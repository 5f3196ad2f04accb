"""Faults and remarks for materials, skills, attributes, branches, overlap, outside work and dated shifts."""

import re

import pytest

from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from tests.files.bindery import bindery

SIXTEEN = [f"P{number}" for number in range(16)]
CROWD = {
    "resources": dict(enumerate(({"resource": name} for name in SIXTEEN), 2)),
    "skills": dict(enumerate(({"resource": name, "skill": skill} for name in SIXTEEN for skill in "ab"), 2)),
}
NIGHTS = {2: {"days": "daily", "start": "22:00", "end": "23:00", "resource": "Trainee"}}
UNDATED = {"shifts": None}


def needing(*skills):
    return dict(enumerate(({"skill": skill, "stage": "Fold"} for skill in skills), 2))


def pins(*rows):
    return [{"order": "A", "stage": stage, "start": start} for stage, start in rows]


def heard(tables):
    remarks = []
    read_plant(tables, notify=remarks.append)
    return remarks


def place(fault):
    return f"{fault.table} {fault.row} {fault.column}"


@pytest.mark.parametrize(
    ("changes", "where", "cause"),
    [
        ({"times": {3: {"yield": 90}}}, "times 4 yield", "Write 90% or 0.9"),
        ({"times": {3: {"yield": "120%"}}}, "times 4 yield", "limit of 100%"),
        ({"times": {3: {"yield": 0}}}, "times 4 yield", "more than 0"),
        ({"times": {3: {"yield": 1e-9}}}, "orders 1 quantity", "Check the yields"),
        ({"times": {1: {"cycle": 1e-12}}}, "orders 1 None", "horizon"),
        ({"skills": {1: {"factor": 10**6}}, "times": {3: {"time": 10**4}}}, "orders 1 None", "horizon"),
        ({"materials": {0: {"lead_time": 10**10}}}, "materials 1 lead_time", "horizon"),
        ({"deliveries": {0: {"date": 10**10}}}, "deliveries 1 date", "horizon"),
        ({"times": {3: {"after": "20;35"}}}, "times 4 after", "no step 35. Its steps are 10, 20, 30 and 40"),
        ({"times": {3: {"after": "strat"}}}, "times 4 after", 'mean "start"'),
        ({"times": {5: {"after": "Prnt"}}}, "times 6 after", 'mean "Print"'),
        ({"times": {5: {"after": 1}}}, "times 6 after", "name its stages"),
        ({"times": {3: {"after": 40}}}, "times 4 after", "waits for itself"),
        ({"times": {0: {"after": 20}}}, "times 1 after", r"step 20 \(row 2 of the times\).*blank after"),
        (
            {"times": {6: {"product": "Book", "stage": "Fold", "time": 1, "step": 40, "yield": 0.8}}},
            "times 7 yield", "row 4 of the times gives the same step another yield",
        ),
        ({"stages": {2: {"buffer": 2}}}, "times 1 transfer", r"finite buffer.*row 3 of the stages"),
        ({"machines": {0: {"max_load": 500}}}, "times 1 transfer", "out of an oven.*row 1 of the machines"),
        ({"machines": {1: {"max_load": 500}}}, "times 1 transfer", "into an oven.*row 2 of the machines"),
        ({"machines": {2: {"max_load": 99}}}, "orders 1 quantity", "100 before the yield.*max_batch of 89"),
        ({"machines": {2: {"max_load": 1}}}, "orders 1 quantity", "Raise its max_load"),
        ({"stages": {1: {"buffer": 1}}}, "stages 2 buffer", "unlimited, so it has no buffer"),
        ({"machines": {3: {"machine": "F", "stage": "Foil"}}}, "machines 4 stage", "has no machines"),
        ({"machines": {3: {"machine": "Foil", "stage": "Fold"}}}, "machines 4 machine", "Rename the machine"),
        ({"setups": {0: {"stage": "Foil"}}}, "setups 1 stage", "has no setups"),
        ({"setups": {0: {"attribute": "color"}}}, "setups 1 attribute", 'mean "colour"'),
        ({"setups": {0: {"to": "bleu"}}}, "setups 1 to", 'colour "bleu". Did you mean "blue"'),
        ({"products": {0: {"colour": "*"}}}, "products 1 colour", "only in setups"),
        ({"products": {0: {"colour": "#N/A"}}}, "products 1 colour", "spreadsheet error"),
        ({"shifts": {1: {"until": "2027-03-05"}}}, "shifts 2 until", "before from"),
        ({"shifts": {0: {"days": None}}}, "shifts 1 days", "or give from and until"),
        ({"downtime": {0: {"resource": None, "machine": "Press"}}}, "downtime 1 amount", "only a resource"),
        ({"needs": {1: {"skill": "bindng"}}}, "needs 2 skill", 'mean "binding"'),
        ({"needs": {1: {"skill": "Crew"}}}, "needs 2 skill", "It is a resource"),
        ({"needs": {1: {"resource": "Crew"}}}, "needs 2 skill", "a resource or a skill"),
        ({"needs": {1: {"skill": None}}}, "needs 2 resource", "missing"),
        ({"needs": {1: {"step": 30}}}, "needs 2 step", "Write 40 or nothing"),
        ({"skills": {1: {"resource": "Traine"}}}, "skills 2 resource", 'mean "Trainee"'),
        ({"needs": {1: {"amount": 3}}}, "needs 2 amount", r"row 2 of the skills\) is never above 2"),
        (
            {"skills": {0: {"skill": "other"}}, "needs": {2: {"resource": "Trainee", "stage": "Bind"}}},
            "needs 2 skill", "beside all else",
        ),
        ({"skills": {0: {"skill": "other"}}, "shifts": NIGHTS}, "needs 2 skill", "never be there"),
        (CROWD | {"needs": needing("a", "b", "binding")}, "needs 3 skill", "512 ways to staff"),
        ({"uses": {0: {"material": "Papr"}}}, "uses 1 material", 'mean "Paper"'),
        ({"uses": {0: {"product": "Bok"}}}, "uses 1 product", 'mean "Book"'),
        ({"deliveries": {0: {"material": "Papre"}}}, "deliveries 1 material", 'mean "Paper"'),
        ({"uses": {1: {"step": 45}}}, "uses 2 step", "Write 10, 20, 30 or 40"),
        ({"uses": {2: {"stage": "Bind"}}}, "uses 3 stage", 'skips stage "Bind"'),
        ({"uses": {2: {"step": 1}}}, "uses 3 step", "has no steps"),
        ({"uses": {2: {"material": "Insert"}}}, "uses 3 material", "uses itself"),
        (
            {"uses": {2: {"material": "Book"}}}, "uses 2 material",
            r'"Insert" \(row 3 of the uses\), which uses',
        ),
        (
            {"orders": {1: {"after": "A"}}, "materials": {1: {"stock": 99}}},
            "uses 2 material", r'waits for "B" \(row 2 of the orders\), which waits for "A"',
        ),
        (
            UNDATED | {"times": {3: {"after": "10;20;30", "max_wait": 74}, 0: {"transfer": None}}},
            "times 4 max_wait", r"row 1 of the times, row 2 of the times and row 4 of the times\) need 1 min",
        ),
        (
            {"times": {2: {"stage": "Fold"}, 3: {"max_wait": 74}}},
            "times 4 max_wait", 'take turns on "Folder", so one waits 75 min',
        ),
        ({"pins": pins(("Print", 10), ("Fold", 29))}, "pins 2 start", r"before .*\(30 min\)"),
        ({"pins": pins(("Foil", 0), ("Fold", 30), ("Bind", 400))}, "pins 3 start", r"before .*\(600 min\)"),
    ],
)  # fmt: skip
def test_the_message_names_the_rows(changes, where, cause):
    with pytest.raises(InputError) as raised:
        read_plant(bindery(**changes))
    (fault,) = raised.value.faults
    assert place(fault) == where
    assert re.search(cause, fault.message), fault.message


@pytest.mark.parametrize(
    "changes",
    [
        {"orders": {1: {"after": "A"}}, "materials": {1: {"stock": 100}}},
        {"machines": {2: {"max_load": 100}}},
        CROWD | {"needs": needing("a", "b")},
        {"shifts": NIGHTS},
        {"shifts": {1: {"resource": "Crew", "capacity": 3}}},
        UNDATED | {"times": {3: {"after": "10;20;30", "max_wait": 75}, 0: {"transfer": None}}},
        {"times": {2: {"stage": "Fold"}, 3: {"max_wait": 75}}},
        {"times": {1: {"min_wait": 30, "max_wait": 0}}},
        {"pins": pins(("Print", 10), ("Fold", 30), ("Foil", 0))},
        {
            "pins": [*pins(("Foil", 0)), {"order": "C", "stage": "Foil", "start": 0}],
            "orders": {2: {"order": "C", "product": "Book", "quantity": 1}},
        },
        {"products": {0: {"note": "#N/A", "customer": "=1+1"}}},
        {"holidays": [{"date": "2027-03-06", "end": "2027-03-07"}]},
    ],
)  # fmt: skip
def test_its_nearest_neighbour_is_read_without_remark(changes):
    assert heard(bindery(**changes)) == []


def test_orders_that_come_after_each_other_share_the_stock():
    orders = {
        2: {"order": "C", "product": "Book", "quantity": 90, "after": "A"},
        1: {"after": "C", "quantity": 200},
    }
    assert read_plant(bindery(orders=orders, materials={1: {"stock": 200}})).uses
    with pytest.raises(InputError, match=r'"C" .* needs more "Insert"'):
        read_plant(bindery(orders=orders, materials={1: {"stock": 199}}))


@pytest.mark.parametrize(
    ("changes", "where", "cause"),
    [
        ({"materials": {0: {"stock": -2.5}}}, "materials 1 stock", "below zero"),
        ({"materials": {0: {"lead_time": 14}}}, "materials 1 lead_time", "bought in 14 min"),
        ({"materials": None, "deliveries": None}, "uses 1 material", '"Paper", so all of it is bought'),
        ({"uses": None}, "materials None None", "no product takes any"),
        (
            {"uses": {3: {"product": "Atlas", "material": "Paper", "quantity": 1}}}, "uses 4 product",
            "not used",
        ),
        (
            {"uses": {3: {"product": "Book", "material": "Paper", "quantity": 2.5}}}, "uses 4 None",
            "repeats row 1",
        ),
        ({"deliveries": {0: {"material": "Glue"}}}, "deliveries 1 material", 'takes "Glue"'),
        ({"deliveries": {0: {"date": "2027-02-20"}}}, "deliveries 1 date", "counts from the start"),
        ({"times": {3: {"transfer": 5}}}, "times 4 transfer", "changes nothing"),
        ({"times": {3: {"yield": "5%"}}}, "times 4 yield", "If that is the scrap, write 95%."),
        ({"times": {2: {"time": "2 days"}}}, "times 3 time", 'write it under "fixed"'),
        (
            {"skills": {1: {"skill": "binding; folding"}}}, "skills 2 skill",
            '"binding; folding" counts as one skill',
        ),
        ({"needs": {1: {"during": "setup"}}}, "skills 2 factor", "only setups"),
        ({"skills": {1: {"skill": "bindng"}}}, "skills 2 skill", 'mean "binding"'),
        ({"needs": None}, "skills None None", "no work needs a skill"),
        (
            {"setups": {2: {"stage": "Print", "attribute": "colour", "from": "red", "to": "red",
            "time": 1}}}, "setups 3 to", "equal values",
        ),
        ({"setups": {0: {"from": "green"}}}, "setups 1 from", 'colour "green", so'),
        ({"setups": {0: {"to": "blue"}}}, "orders 1 product", 'at "Print" covers the colour of "Book"'),
        (
            {"setups": {2: {"stage": "Fold", "from": "*", "to": "Book", "time": 1}}}, "orders 2 product",
            'at "Fold" covers "Insert"',
        ),
        ({"products": {0: {"famly": "x"}}}, "products None famly", 'mean "family"'),
        (
            {"shifts": {1: {"from": "2027-03-02", "until": "2027-03-03"}}}, "shifts 2 from",
            "have them already",
        ),
        ({"shifts": {1: {"days": "Mon"}}}, "shifts 2 from", "none of its days"),
        ({"shifts": {1: {"resource": "Crew"}}}, "shifts 2 from", "there is no pause"),
        (
            {"shifts": {1: {"from": "2027-02-06", "until": "2027-02-06"}}}, "shifts 2 until",
            "before the start",
        ),
        (
            {"shifts": {1: {"days": "Sat"}}, "holidays": [{"date": "2027-03-06"}]}, "shifts 2 from",
            "holiday cancels",
        ),
    ],
)  # fmt: skip
def test_a_row_that_may_surprise_gets_one_remark(changes, where, cause):
    (remark,) = heard(bindery(**changes))
    assert place(remark) == where
    assert cause in remark.message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"times": {2: {"time": None}}}, 'Write 0 if a lot takes only its "fixed" time.'),
        ({"skills": [{"resource": "Crew", "skill": "folding, binding"}]}, "counts as one skill"),
    ],
)
def test_a_natural_way_to_type_a_row_is_refused_with_the_way_out(changes, words):
    with pytest.raises(InputError, match=words):
        read_plant(bindery(**changes))


@pytest.mark.parametrize(("ours", "theirs"), [("yield", "Scrap %"), ("transfer", "Transfer batch")])
def test_a_heading_that_is_near_ours_in_meaning_is_ignored_with_a_pointer(ours, theirs):
    times = [
        {theirs if key == ours else key: cell for key, cell in row.items()} for row in bindery()["times"]
    ]
    (remark,) = heard(bindery(times=times))
    assert (remark.column, f'"{ours}"' in remark.message) == (theirs, True)
