from datetime import datetime

import openpyxl
import pytest

from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule, schedule_to_json, write_schedule
from flowtwin.model.errors import InputError
from flowtwin.model.schedule import Operation, Schedule

START = datetime(2027, 3, 1, 6)
PLANT = read_plant([{"job": "A", "Saw": 10.5}, {"job": "B", "Saw": 20}], {"start": START})
PLAN = Schedule(
    (
        Operation("A", "Saw-1", "Saw", 1, 1, 0, 0, 10_500),
        Operation("B", "Saw-1", "Saw", 1, 1, 10_500, 10_500, 30_500),
    ),
    start=START,
    time_unit="min",
)


def read_edited(tmp_path, *edits):
    path, remarks = tmp_path / "plan.csv", []
    write_schedule(PLAN, path, PLANT)
    text = path.read_text(encoding="utf-8")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return read_schedule(path, PLANT, remarks.append), list(map(str, remarks))


def test_an_edited_date_is_refused_with_its_row(tmp_path):
    with pytest.raises(InputError, match='row 3, column "end_date": "2027-03-01 09:00" disagrees with "end"'):
        read_edited(tmp_path, ("06:30:30", "09:00"))


def test_an_edited_number_is_read_and_named(tmp_path):
    schedule, (remark,) = read_edited(tmp_path, (",30.5,", ",25,"))
    assert schedule.operations[1].end == 25
    assert 'row 3, column "end_date"' in remark


def test_dates_as_a_spreadsheet_saves_them_still_agree(tmp_path):
    edits = [("2027-03-01 06:10:30", "3/1/2027 6:10"), ("2027-03-01 06:30:30", "01.03.27 06:30")]
    schedule, remarks = read_edited(tmp_path, *edits)
    assert (schedule.operations, remarks) == (PLAN.operations, [])


def test_a_program_may_change_the_numbers_and_pass_the_dates_on():
    document = schedule_to_json(PLAN, PLANT)
    document["operations"][1] |= {"setup_start": 20, "start": 20, "end": 40}
    assert read_schedule(document, PLANT).operations[1].start == 20


def test_edits_in_a_workbook_are_named(tmp_path):
    path, remarks = tmp_path / "plan.xlsx", []
    write_schedule(PLAN, path, PLANT)
    book = openpyxl.load_workbook(path)
    book["Saw-1"]["I3"] = datetime(2027, 3, 2, 8)
    book.save(path)
    assert read_schedule(path, PLANT, remarks.append).operations == PLAN.operations
    assert [(remark.sheet, remark.row) for remark in remarks] == [("Saw-1", 3)]
    book["schedule"]["L3"] = datetime(2027, 3, 2, 8)
    book.save(path)
    with pytest.raises(InputError, match='sheet "schedule", row 3, column "end_date"'):
        read_schedule(path, PLANT)
