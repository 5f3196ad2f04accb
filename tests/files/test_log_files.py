from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from flowtwin.files.log_files import read_log
from flowtwin.model.errors import InputError
from flowtwin.model.rows import Settings
from tests.floor_logs import standard_plant

PLANT = standard_plant(0)  # starts on 1 March 2027 at 06:00; S0 has one machine, and S1 two


def read(tmp_path, text, plant=PLANT):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    remarks = []
    return read_log(tmp_path / "log.csv", plant, remarks.append), [remark.message for remark in remarks]


def test_a_log_may_have_past_orders_work_centres_and_operation_numbers(tmp_path):
    log, remarks = read(
        tmp_path,
        "Work Order;Item;Qty;Work Center;Operation;Actual Start;Actual End\n"
        "old;p1;5;s0;10;28.02.2027 05:00;28.02.2027 06:00\n"
        "old;p1;5;S1;20;01.03.2027 06:30;\n",
    )
    assert [(each.product, each.machine, each.stage, each.step) for each in log] == [
        ("P1", "S0-0", "S0", 10),
        ("P1", None, "S1", 20),
    ]
    assert [(each.start_ticks, each.end_ticks) for each in log] == [(-1_500_000, -1_440_000), (30_000, None)]
    assert remarks == []


def test_dates_need_no_start_of_the_plant(tmp_path):
    text = "order,machine,start,end\nA,S0-0,2027-01-04 08:00,2027-01-04 08:45\n"
    (entry,), _ = read(tmp_path, text, replace(PLANT, settings=Settings(), shifts=()))
    assert entry.end_ticks - entry.start_ticks == 45_000


def test_rows_say_what_they_are_about(tmp_path):
    events = "Production", "Change-over", "Breakdown", "Lunch", ""
    log, remarks = read(
        tmp_path, "order,machine,start,end,event\n" + "".join(f"A,S0-0,1,2,{each}\n" for each in events)
    )
    assert [entry.activity for entry in log] == ["run", "setup", "breakdown", "run"]
    assert remarks == ['rows with "Lunch" are left out. Write run, setup or breakdown.']


def test_a_few_unreadable_rows_are_passed_over_but_not_many(tmp_path):
    header, good, bad = "order,machine,start,end\n", "A,S0-0,1,2\n", "A,S0-0,soon,2\n"
    log, remarks = read(tmp_path, header + good * 99 + bad)
    assert len(log) == 99
    assert remarks[0].endswith("Left out as unreadable: 1 row.")
    with pytest.raises(InputError, match='row 11, column "start": "soon"'):
        read(tmp_path, header + good * 9 + bad)


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(InputError, match='no column "machine" or "stage"'):
        read(tmp_path, "order,Ort,start,end\nA,S0-0,1,2\n")


@pytest.mark.parametrize("style", ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"])
def test_a_long_log_is_read_like_a_short_one_across_a_clock_change(tmp_path, style):
    plant = replace(PLANT, settings=PLANT.settings._replace(timezone="Europe/Berlin"))
    moments = [datetime(2027, 3, 1) + timedelta(minutes=10 * at) for at in range(5100)]
    rows = [f"A,S0-0,{moment:{style}},\n" for moment in moments]
    (whole, remarks), (part, _) = (
        read(tmp_path, "order,machine,start,end\n" + "".join(some), plant)
        for some in (rows, rows[::12][:400])
    )
    assert remarks[0].endswith("Left out as unreadable: 6 rows.")  # the hour that is skipped
    assert {entry.start_ticks for entry in part} < {entry.start_ticks for entry in whole}
    assert whole[-1].start_ticks == (50_990 - 6 * 60 - 60) * 1000


def test_a_column_map_says_what_the_headings_mean(tmp_path):
    (tmp_path / "log.csv").write_text("Artikel;Menge;Platz;Von;Bis\nP1;5;S0;1;2\n", encoding="utf-8")
    meanings = {
        "Artikel": "product",
        "Menge": "quantity",
        "Platz": "machine",
        "Von": "start",
        "Bis": "end (h)",
    }
    (entry,) = read_log(tmp_path / "log.csv", PLANT, column_map={"actuals": meanings})
    assert (entry.product, entry.quantity, entry.machine, entry.end_ticks) == ("P1", 5, "S0-0", 120_000)


@pytest.mark.parametrize(
    "text",
    [
        "Date,order,machine,Start,End\n01.03.2027,A,S0-0,23:00,00:30\n",
        "order,machine,Start date,Start time,End date,End time\nA,S0-0,2027-03-01,23:00,2027-03-02,00:30\n",
        "order,machine,Start,Time,End,Time\nA,S0-0,1-Mar-2027,11:00 PM,2-Mar-2027,12:30 AM\n",
    ],
)
def test_a_day_and_its_clock_time_may_stand_apart(tmp_path, text):
    (entry,), remarks = read(tmp_path, text)
    assert (entry.start_ticks, entry.end_ticks, remarks) == (17 * 60_000, 18.5 * 60_000, [])


@pytest.mark.parametrize(
    ("times", "cause"),
    [("2027-02-01,2027-02-02", "days but no clock times"), ("46100.25,46100.3", "lost their format")],
)
def test_times_that_would_give_false_lengths_are_refused(tmp_path, times, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"order,machine,start,end\nA,S0-0,{times}\n")
