import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings

from flowtwin.files.plant_files import plant_to_tables, read_plant, write_plant
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Material, Order, Product, RunTime, Settings, Setup, Stage, Use
from flowtwin.scenarios.examples import EXAMPLES, example_plant, template_plant
from tests.files.bindery import bindery
from tests.plants import EVERY_RULE, plants
from tests.worked_examples import WORKED_EXAMPLES

SPELLINGS = ("plant.xlsx", "plant.json", "plant")
SAMPLES = Path(__file__).parent / "samples"
AWKWARD = [
    "=1+1", "+1", "-1", "@SUM(A1)", "'=1", "'quoted", '="007"', "{=A1}", "007", "7", "1E5", "NA", "-",
    "Total", "a,b", "a;b;c;d;e;f;g;h;i", 'say "hi"', "two\nlines", "http://example.org", "<r>x</r>",
    "_x000D_", "order", "Ünï 名前", "first", "any", "machines", "TRUE", "a\x01\r&b", "1.0",
]  # fmt: skip


def again(plant, path):
    write_plant(plant, path)
    heard = []
    read = read_plant(path, notify=heard.append)
    return read, heard


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_comes_back_whole_and_without_remark(tmp_path, name, spelling):
    plant = example_plant(name)
    assert again(plant, tmp_path / spelling) == (plant, [])


@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(plant=plants(EVERY_RULE))
def test_any_plant_comes_back_whole(tmp_path, plant):
    for spelling in SPELLINGS:
        assert again(plant, tmp_path / spelling)[0] == plant


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_worked_examples_come_back_whole(tmp_path, spelling):
    for plant, _ in WORKED_EXAMPLES.values():
        assert again(plant, tmp_path / spelling)[0] == plant


def plant_of(names):
    return Plant(
        settings=Settings(name=names[0]),
        stages=tuple(map(Stage, names)),
        machines=tuple(Machine(name, name, initial_product=name) for name in names),
        products=tuple(Product(name, name) for name in names),
        orders=tuple(Order(name, name) for name in names),
        times=tuple(RunTime(name, name, Fraction(1), name) for name in names),
        setups=tuple(Setup(name, name, name, 1, name) for name in names),
    )


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_awkward_names_come_back(tmp_path, spelling):
    for names in (AWKWARD, AWKWARD[::-1], ["stage", "machine"], ["a;b", "c;d"]):
        assert again(plant_of(names), tmp_path / spelling)[0] == plant_of(names)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_awkward_attributes_materials_and_stages_to_wait_for_come_back(tmp_path, spelling):
    names = [*AWKWARD, "start"]
    plant = plant_of(names)
    attributes = tuple(
        sorted((name, name) for name in ("=A1+B", "@x", "<r>y</r>", "group", "name", "007", "#"))
    )
    firsts = (RunTime("P", name, Fraction(1), after=()) for name in names[1:])
    plant = replace(
        plant,
        products=(*plant.products, Product("P", None, attributes)),
        times=(*plant.times, *firsts, RunTime("P", names[0], Fraction(1), after=("start",))),
        materials=tuple(map(Material, names)),
        uses=tuple(Use("P", name, Fraction(1, 3), name) for name in names),
    )
    assert again(plant, tmp_path / spelling)[0] == plant
    if spelling == "plant.xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / spelling)["products"][1]} == {
            "s"
        }


def test_no_name_becomes_a_formula(tmp_path):
    write_plant(plant_of(AWKWARD), tmp_path / "plant.xlsx")
    write_plant(plant_of(AWKWARD), tmp_path / "plant")
    column = next(openpyxl.load_workbook(tmp_path / "plant.xlsx")["orders"].columns)
    assert {(cell.data_type, cell.hyperlink) for cell in column} == {("s", None)}
    lines = (tmp_path / "plant" / "orders.csv").read_text("utf-8-sig").splitlines()
    assert not [line for line in lines if line.lstrip('"')[0] in "=+-@"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_thirds_ticks_and_repeated_hours_come_back(tmp_path, spelling):
    plant = replace(
        template_plant(), settings=Settings(start=datetime(2027, 10, 31), timezone="Europe/Berlin")
    )
    dues = (150_000, 210_000, 1, -1, 20_270_304_000, 1125)
    plant = replace(
        plant,
        orders=tuple(order._replace(due_ticks=due) for order, due in zip(plant.orders, dues, strict=True)),
        times=(
            plant.times[0]._replace(time=Fraction(1, 3), fixed=Fraction(1, 10**9), cv=1 / 3),
            *plant.times[1:],
        ),
    )
    assert again(plant, tmp_path / spelling)[0] == plant


def test_a_folder_keeps_no_table_of_the_plant_before(tmp_path):
    write_plant(example_plant("paint"), tmp_path)
    assert again(template_plant(), tmp_path)[0] == template_plant()


def test_the_tables_are_plain_json():
    plant = example_plant("paint")
    assert read_plant(json.loads(json.dumps(plant_to_tables(plant), allow_nan=False))) == plant


WITH_EVERY_RULE = {
    "settings": {"start": "2027-03-01 06:00", "objective": "Tardiness=10, setups=1", "due_time": "24:00"},
    "stages": [{"stage": "Print"}, {"stage": "Fire", "min_wait": 5, "max_wait": "2 h", "intake": "staffed"}],
    "machines": [{"machine": "P", "stage": "Print"}, {"machine": "Kiln", "stage": "Fire", "max_load": 10}],
    "orders": [
        {"order": "A;1", "product": "Tile", "quantity": 5, "due": "2027-03-02"},
        {"order": "B", "product": "Tile", "due": "2027-03-02 12:00"},
        {"order": "C", "product": "Tile", "after": "a\\;1; B"},
    ],
    "times": [
        {"product": "Tile", "stage": "Print", "time": 2, "step": 10, "operation": "0010"},
        {"product": "Tile", "stage": "Fire", "time": 0, "fixed": 60, "step": 20, "min_wait": 0},
        {"product": "Tile", "stage": "Print", "time": 1, "step": 30, "max_wait": 0},
    ],
    "resources": [{"resource": "Crew", "capacity": 1.5, "cost": 900}],
    "needs": [{"resource": "crew", "stage": "Print", "product": "Tile", "during": "both", "amount": 0.5}],
    "shifts": [{"days": "Mon-Fri", "start": "06:00", "end": "14:00", "resource": "Crew", "capacity": 3}],
    "holidays": [{"date": "2027-03-05", "resource": "Crew"}],
    "downtime": [{"resource": "Crew", "start": 60, "end": 90}, {"resource": "Kiln", "start": 0, "end": 5}],
    "pins": [{"order": "B", "stage": "Print", "step": 30, "machine": "P", "start": "2027-03-01 10:00"}],
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_rule_is_read_and_comes_back(tmp_path, spelling):
    plant = read_plant(WITH_EVERY_RULE)
    assert (plant.settings.objective, plant.orders[0].due_ticks) == ("tardiness=10,setups=1", 42 * 60_000)
    assert plant.orders[2].after == ("A;1", "B")
    assert [(row.machine, row.resource) for row in plant.downtime] == [(None, "Crew"), ("Kiln", None)]
    assert [plant.waits("Tile", plant.machines[at], step) for at, step in ((1, 20), (0, 30))] == [
        (0, 120_000),
        (0, 0),
    ]
    assert again(plant, tmp_path / spelling) == (plant, [])


def test_every_rule_comes_back_from_data_frames():
    plant = read_plant(WITH_EVERY_RULE)
    tables = plant_to_tables(plant)
    frames = {name: pd.DataFrame(rows) if isinstance(rows, list) else rows for name, rows in tables.items()}
    assert read_plant(frames) == plant


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_due_date_at_midnight_is_not_moved_to_the_due_time(tmp_path, spelling):
    plant = template_plant()
    plant = replace(plant, orders=(plant.orders[0]._replace(due_ticks=18 * 60_000),))
    assert again(plant, tmp_path / spelling)[0] == plant


def test_a_file_has_the_oldest_version_that_holds_its_plant():
    assert [
        plant_to_tables(each)["version"] for each in (example_plant("tiles"), read_plant(WITH_EVERY_RULE))
    ] == [
        1,
        2,
    ]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_plant_with_materials_and_skills_comes_back(tmp_path, spelling):
    plant = read_plant(bindery())
    assert again(plant, tmp_path / spelling) == (plant, [])
    tables = plant_to_tables(plant)
    frames = {name: pd.DataFrame(rows) if isinstance(rows, list) else rows for name, rows in tables.items()}
    assert read_plant(frames) == plant
    assert (tables["version"], len(tables["machines"]), len(plant.machines)) == (3, 3, 4)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_plant_needs_no_machine_if_all_its_work_is_done_outside(tmp_path, spelling):
    tables = {
        "stages": [{"stage": "Plate", "unlimited": "yes"}],
        "orders": [{"order": "A", "product": "Hinge"}],
        "times": [{"product": "Hinge", "stage": "Plate", "time": 5}],
    }
    plant = read_plant(tables)
    assert plant.real_machines == ()
    assert again(plant, tmp_path / spelling) == (plant, [])


@pytest.mark.parametrize("sample", ["plant-3.json", "plant-3.xlsx", "plant-3"])
def test_version_3_stays_readable(sample):
    assert read_plant(SAMPLES / sample) == read_plant(bindery())


@pytest.mark.parametrize("sample", ["plant-2.json", "plant-2.xlsx", "plant-2"])
def test_version_2_stays_readable(sample):
    assert read_plant(SAMPLES / sample) == read_plant(WITH_EVERY_RULE)


@pytest.mark.parametrize("sample", ["plant-1.json", "plant-1.xlsx", "plant-1"])
def test_version_1_stays_readable(sample):
    assert read_plant(SAMPLES / sample).fingerprint == "d1f55472db8c38dd"
