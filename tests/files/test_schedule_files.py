from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule, schedule_to_json, write_schedule
from flowtwin.model.errors import InputError
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.validation import validate
from tests.files.saving import STARTED, folder

SAMPLES = Path(__file__).parent / "samples"
OPERATIONS = (
    Operation("A", "Saw", "Cut", 1, 4, 0, 0, 6000),
    Operation("A", "Booth 1", "Paint", 1, 4, 6000, 6000, 18_000),
    Operation("B", "Booth 2", "Paint", 1, 2, 0, 0, 10_000),
)
REPLANNED = Schedule(
    (
        Operation("=A", "Saw", "Cut", 1, 4, 0, 1125, 6001, "run"),
        Operation("007", "Booth 1", "Paint", 2, 1, 1, 2, 3),
    ),
    makespan_ticks=6001,
    lower_bound_ticks=5000,
    plant="0123456789012e45",
    method="auto",
    seed=2**62,
    objective="tardiness",
    status="feasible",
    now_ticks=1500,
    notes=("One note.", "And another."),
)


@pytest.fixture
def plant(tmp_path):
    return read_plant(
        folder(tmp_path, settings=STARTED, orders="order,product,quantity,due\nA,Door,4,15\nB,Gate,2,")
    )


def read_text(tmp_path, text, plant=None):
    (tmp_path / "schedule.csv").write_text(text)
    return read_schedule(tmp_path / "schedule.csv", plant)


@pytest.mark.parametrize("name", ["schedule.json", "schedule.xlsx"])
def test_every_field_comes_back(tmp_path, plant, name):
    heard = []
    for known in (plant, None):
        write_schedule(REPLANNED, tmp_path / name, known)
        assert read_schedule(tmp_path / name, known, heard.append) == REPLANNED
    assert read_schedule(schedule_to_json(REPLANNED, plant)) == REPLANNED
    assert not heard


def test_a_csv_file_keeps_the_operations_and_their_history(tmp_path, plant):
    write_schedule(REPLANNED, tmp_path / "schedule.csv", plant)
    assert read_schedule(tmp_path / "schedule.csv") == Schedule(
        REPLANNED.operations, objective="tardiness", now_ticks=1500
    )


@pytest.mark.parametrize("name", ["schedule-1.json", "schedule-1.xlsx", "schedule-1.csv"])
def test_version_1_stays_readable(name):
    schedule = read_schedule(SAMPLES / name)
    assert (schedule.operations, schedule.now_ticks) == (REPLANNED.operations, 1500)


def test_a_data_frame_comes_back():
    assert read_schedule(Schedule(OPERATIONS).to_frame()).operations == OPERATIONS


def test_order_and_machine_are_enough_and_unknown_names_are_kept(tmp_path, plant):
    schedule = read_text(tmp_path, "Job;Work center\na;SAW\nZ;Lathe", plant)
    assert schedule.operations == (Operation("A", "Saw"), Operation("Z", "Lathe"))


def test_times_may_be_dates_and_carry_float_noise(tmp_path, plant):
    (read,) = read_text(
        tmp_path, "order,machine,start,end\nA,Saw,0.30000000000000004,2027-03-01 07:30", plant
    ).operations
    assert (read.start_ticks, read.end_ticks) == (300, 90_000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("order,machine,start\nA,Saw,3.0004", 'row 2, column "start": "3.0004" lies between two steps'),
        ("order,start\nA,3", 'no column "machine"'),
        ("order,machine,begun\nA,Saw,yes", "setup, run or nothing"),
        ("order,machine,now\nA,Saw,1\nB,Saw,2", "one now"),
        ('{"version": 4, "operations": []}', "Upgrade"),
        ('{"stages": []}', "not a schedule"),
    ],
)
def test_a_schedule_that_cannot_be_read_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, text)


def test_a_schedule_in_another_time_unit_is_converted(plant):
    in_hours = {
        "time_unit": "h",
        "makespan": 1.5,
        "operations": [{"order": "A", "machine": "Saw", "end": 1.5}],
    }
    schedule = read_schedule(in_hours, plant)
    assert (schedule.makespan, schedule.operations[0].end) == (90, 90)


def test_the_workbook_serves_the_planner_and_the_floor(tmp_path, plant):
    schedule = Schedule(OPERATIONS, 18_000)
    write_schedule(schedule, tmp_path / "plan.xlsx", plant, validate(plant, schedule))
    book = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")}
    six, done = datetime(2027, 3, 1, 6), datetime(2027, 3, 1, 6, 18)
    assert list(book) == ["schedule", "orders", "utilisation", "summary", "Saw", "Booth 1", "Booth 2"]
    assert book["orders"][1] == ("A", "Door", 4, 1, six, done, six.replace(minute=15), 3)
    assert book["utilisation"][1] == ("Saw", 6, 0, 12, 0, 0, 0.3333, 0.3333)
    assert book["Booth 1"][1] == (1, "Booth 1", "A", "Door", 1, 4, None, six.replace(minute=6), done)


def test_any_machine_gets_a_sheet_of_its_own(tmp_path):
    machines = ["summary", "Schedule", "a/b", "a?b", "History", "'x'", "m" * 40, "m" * 41, "schedule!"]
    schedule = replace(REPLANNED, operations=tuple(Operation("A", machine) for machine in machines))
    write_schedule(schedule, tmp_path / "plan.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames) == 2 + len(machines)
    assert read_schedule(tmp_path / "plan.xlsx") == schedule


WITH_LOADS = Schedule(
    (
        Operation("A", "Saw", "Cut", 1, 4, 0, 0, 6_000, step=10),
        Operation("A", "Booth 1", "Paint", 1, 4, 6_000, 6_000, 18_000, step=20, load=1),
    ),
    start=datetime(2027, 2, 22, 6),
    timezone="Europe/Berlin",
    time_unit="min",
)


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_steps_loads_and_its_own_start_come_back_when_the_plants_start_has_moved(tmp_path, ending):
    times = "product,stage,time,step\nDoor,Cut,1.5,10\nDoor,Paint,3,20\nGate,Paint,5,"
    plant = read_plant(folder(tmp_path, settings=STARTED, times=times))
    write_schedule(WITH_LOADS, tmp_path / f"schedule{ending}", plant)
    assert read_schedule(tmp_path / f"schedule{ending}", plant) == WITH_LOADS
    assert schedule_to_json(WITH_LOADS, plant)["operations"][0]["end_date"] == "2027-02-22 06:06"
    assert read_schedule(Path(__file__).parent / "samples" / f"schedule-2{ending}") == WITH_LOADS
