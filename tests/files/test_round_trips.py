import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings

from flowtwin.files.plant_files import plant_to_tables, read_plant, write_plant
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Product, RunTime, Settings, Setup, Stage
from flowtwin.scenarios.examples import EXAMPLES, example_plant, template_plant
from tests.plants import plants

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
@given(plant=plants())
def test_any_plant_comes_back_whole(tmp_path, plant):
    for spelling in SPELLINGS:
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


@pytest.mark.parametrize("sample", ["plant-1.json", "plant-1.xlsx", "plant-1"])
def test_version_1_stays_readable(sample):
    assert read_plant(SAMPLES / sample).fingerprint == "d1f55472db8c38dd"
