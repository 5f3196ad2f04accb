"""A file on top of a plant with attributes, materials, skills, dated shifts and outside work."""

from dataclasses import replace

import pytest

from flowtwin.files.plant_files import plant_to_tables, read_plant, write_plant
from flowtwin.model.errors import InputError
from flowtwin.planning.updates.updating import updated_plant, with_rows
from tests.files.bindery import bindery

PLANT = read_plant(bindery())


def attributes(plant):
    return [dict(product.attributes) for product in plant.products]


@pytest.mark.parametrize("spelling", ["plant.xlsx", "plant.json", "plant"])
def test_its_own_file_changes_nothing(tmp_path, spelling):
    write_plant(PLANT, tmp_path / spelling)
    heard = []
    assert (updated_plant(PLANT, tmp_path / spelling, notify=heard.append), heard) == (PLANT, [])


def test_an_attribute_that_is_not_mentioned_stays():
    products = [{"product": "Book", "Colour": "BLUE", "gloss": 1}, {"product": "Insert", "width": None}]
    assert attributes(updated_plant(PLANT, {"products": products})) == [
        {"colour": "blue", "gloss": "1", "width": "700"},
        {"colour": "blue"},
    ]


def test_our_attribute_stays_while_the_source_says_the_same_as_before():
    ours = with_rows(PLANT, "products", {"product": "Book", "colour": "green"})
    source = plant_to_tables(read_plant(bindery(products={0: {"gloss": "high"}})))
    assert attributes(updated_plant(ours, source, previous=PLANT))[0] == {
        "colour": "green", "gloss": "high", "width": "700",
    }  # fmt: skip
    with pytest.raises(InputError, match='mean "colour"'):
        with_rows(PLANT, "products", {"product": "Book", "color": "green"})


def test_a_table_without_the_newer_columns_leaves_the_rows_that_need_them():
    older = {
        "shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "22:00"}],
        "setups": [{"stage": "Print", "from": "*", "to": "*", "time": 5}],
        "needs": [{"resource": "Crew", "stage": "Fold"}],
        "times": [
            {key: row[key] for key in row.keys() & {"product", "stage", "step", "time"}}
            for row in bindery()["times"]
        ],
    }
    plant = updated_plant(PLANT, older)
    assert (plant.shifts[1], plant.setups[:2], plant.times) == (PLANT.shifts[1], PLANT.setups, PLANT.times)
    assert [(need.resource or need.skill, need.stage) for need in plant.needs] == [
        ("binding", "Bind"),
        ("Crew", "Fold"),
    ]


def test_a_table_of_overtime_leaves_the_weekly_shifts():
    overtime = [{"start": "14:00", "end": "16:00", "from": "2027-03-02", "until": "2027-03-02"}]
    plant = updated_plant(PLANT, {"shifts": overtime})
    assert (plant.shifts[0], [shift.first.day for shift in plant.shifts[1:]]) == (PLANT.shifts[0], [2])


def test_new_stock_keeps_the_lead_time_and_a_moved_delivery_is_not_doubled(tmp_path):
    (tmp_path / "deliveries week 10.csv").write_text("Item,Qty,ETA,Supplier\npaper,500,2027-03-03 06:00,x")
    plant = updated_plant(PLANT, tmp_path / "deliveries week 10.csv")
    plant = with_rows(plant, "materials", {"material": "PAPER", "stock": 7})
    assert plant.deliveries == (PLANT.deliveries[0]._replace(date_ticks=2880_000),)
    assert plant.materials[0] == PLANT.materials[0]._replace(stock=7)


def test_rows_of_the_newer_tables_are_added_and_removed():
    plant = with_rows(PLANT, "stages", {"stage": "Laminate", "unlimited": "yes"})
    plant = with_rows(plant, "downtime", {"machine": "laminate", "start": 5, "end": 9})
    plant = with_rows(plant, "skills", {"resource": "trainee", "skill": "Binding"}, remove=True)
    plant = with_rows(plant, "needs", {"skill": "binding", "stage": "Fold"})
    assert (len(plant.skills), len(plant.needs), plant.downtime[-1].machine) == (1, 3, "Laminate")
    assert with_rows(plant, "stages", {"stage": "Laminate"}, remove=True) == replace(
        PLANT, skills=plant.skills, needs=plant.needs
    )


def test_an_export_with_other_numbers_keeps_our_branches_and_outside_work(tmp_path):
    ours = read_plant(bindery(needs=None, skills=None, uses=None, materials=None, deliveries=None))
    rows = [f"Book,{at},{stage},1" for at, stage in enumerate(("Print", "Fold", "Foil", "Bind"), 1)]
    (tmp_path / "routings.csv").write_text("\n".join(["Item,Op No,Work Center,Run Time (min)", *rows]))
    plant = updated_plant(ours, tmp_path / "routings.csv")
    assert [(row.step, row.after) for row in plant.times[2:4]] == [(3, ()), (4, (2, 3))]
    assert plant.machines == ours.machines
