"""Schedules with staff, yields, materials and outside work, in every format."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import flowtwin
from flowtwin.files.actuals_files import read_actuals
from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule, schedule_to_json, write_schedule
from flowtwin.model.errors import InputError
from flowtwin.model.schedule import Operation, Schedule
from tests.files.bindery import bindery

PLANT = read_plant(bindery())
SCHEDULE = Schedule(
    (
        Operation("B", "Press", "Print", 1, 100, 0, 0, 50_000),
        Operation("A", "Press", "Print", 1, 90, 50_000, 70_000, 170_000, step=10),
        Operation("B", "Folder", "Fold", 1, 100, 50_000, 50_000, 100_000),
        Operation("A", "Folder", "Fold", 1, 90, 110_000, 110_000, 185_000, step=20),
        Operation("A", "Foil", "Foil", 1, 90, 0, 0, 600_000, step=30),
        Operation("A", "Binder", "Bind", 1, 90, 1440_000, 1440_000, 1540_000, step=40, staff=("Crew",)),
    )
)


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("staff", [("Crew", "Trainee", "Crew"), ("=a;b", "007")])
def test_staff_comes_back_in_its_order(tmp_path, ending, staff):
    schedule = Schedule((*SCHEDULE.operations[:-1], SCHEDULE.operations[-1]._replace(staff=staff)))
    write_schedule(schedule, tmp_path / f"plan{ending}", PLANT)
    heard = []
    assert (read_schedule(tmp_path / f"plan{ending}", PLANT, heard.append).operations, heard) == (
        schedule.operations,
        [],
    )
    assert read_schedule(schedule.to_frame()).operations == schedule.operations


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_version_3_stays_readable(ending):
    sample = Path(__file__).parent / "samples" / f"schedule-3{ending}"
    assert read_schedule(sample, PLANT).operations == SCHEDULE.operations


def test_json_has_staff_and_processed_only_where_they_say_something():
    document = schedule_to_json(SCHEDULE, PLANT)
    first, *_, last = document["operations"]
    assert (document["version"], last["staff"], last["processed"], last["quantity"]) == (3, ["Crew"], 100, 90)
    assert not first.keys() & {"staff", "processed"}
    assert schedule_to_json(Schedule(SCHEDULE.operations[:1]), PLANT)["version"] == 1


def test_only_work_at_an_unlimited_stage_needs_no_machine():
    rows = [
        {"order": "A", "stage": "foil", "machine": None, "start": 0},
        {"order": "A", "machine": "Binder", "start": 5, "staff": "crew, trainee"},
    ]
    foil, bind = read_schedule(rows, PLANT).operations
    assert (foil.machine, bind.staff, read_actuals(rows, PLANT)[0].machine) == (
        "Foil",
        ("Crew", "Trainee"),
        "Foil",
    )
    with pytest.raises(InputError, match="the value is missing"):
        read_schedule([rows[0] | {"stage": "Fold"}], PLANT)


def test_a_dispatch_list_says_who_and_how_many_and_what_to_take(tmp_path):
    write_schedule(SCHEDULE, tmp_path / "plan.xlsx", PLANT)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[9:] for row in book["Binder"].values] == [
        ("step", "processed", "staff", "materials"),
        (40, 100, "Crew", "Insert: 100"),
    ]
    assert [row[2] for row in book["Foil"].values] == ["order", "A"]


def test_a_workbook_lists_what_has_to_be_bought(tmp_path):
    plant = read_plant(bindery(deliveries=None))
    write_schedule(SCHEDULE, tmp_path / "plan.xlsx", plant, flowtwin.validate(plant, SCHEDULE))
    _, (material, quantity, _, arrives, _) = openpyxl.load_workbook(tmp_path / "plan.xlsx")[
        "shortages"
    ].values
    assert (material, quantity, arrives) == ("Paper", 250 + 25 - 120.5, datetime(2027, 3, 11, 6))
