from datetime import date, datetime
from fractions import Fraction

import pytest

from flowtwin.files.plant_files import read_plant
from tests.files.saving import STARTED, folder, only_fault, remarks

BERLIN = "setting,value\nstart,2027-03-01 06:00\ntimezone,europe/berlin"


def with_times(tmp_path, *cells, header="time", delimiter=",", **changes):
    rows = zip(("Door", "Gate", "Post"), cells, strict=False)
    lines = [("product", "stage", f'"{header}"'), *((product, "Cut", f'"{cell}"') for product, cell in rows)]
    times = "\n".join(map(delimiter.join, lines))
    return folder(tmp_path, times=times, orders="order,product\nA,Door", **changes)


def with_orders(tmp_path, column, *cells, settings=STARTED):
    rows = "".join(f'\n{name},Door,"{cell}"' for name, cell in enumerate(cells))
    return folder(tmp_path, orders=f"order,product,{column}{rows}", settings=settings)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("1,5", "1.5"), ("0,125", "0.125"), ("1.125", "1.125"), ("1,234.5", "1234.5"), ("1.234,5", "1234.5"),
        ("1 234,5", "1234.5"), ("1\u202f234", 1234), ("1'234.5", "1234.5"), ("1,234,567", 1234567),
        (".5", "0.5"), ("1e3", 1000), ("1/3", "1/3"), ("0.30000000000000004", "0.3"), ("90 min", 90),
        ("1.5h", 90), ("1,5 h", 90), ("1h 30m", 90), ("1h30", 90), ("20 s", "1/3"), ("2 days", 2880),
        ("1:30", 90), ("0:01:30", "1.5"), ("36:00", 2160), ("PT30H15M00S", 1815),
        ("0.0166666666666667 h", 1),
    ],
)  # fmt: skip
def test_a_time_is_read_exactly(tmp_path, cell, minutes):
    assert read_plant(with_times(tmp_path, cell)).times[0].time == Fraction(minutes)


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Time (h)", "1.5", 90), ("Run time [sec]", "30", "0.5"), ("time_h", "2", 120), ("Hours", "2", 120),
        ("Time in seconds", "90", "1.5"), ("Cycle time (s/pc)", "6", "0.1"), ("Time (h)", "90 min", 90),
        ("Time (mm:ss)", "1:30", "1.5"), ("TIME (per unit)", "2", 2),
    ],
)  # fmt: skip
def test_a_unit_in_the_header_holds_for_plain_numbers(tmp_path, header, cell, minutes):
    assert read_plant(with_times(tmp_path, cell, header=header)).times[0].time == Fraction(minutes)


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("Time (kg)", "60", "not a unit of time"),
        ("Time (s)", "1:30", "(mm:ss)"),
        ("time", "soon", "not a time"),
        ("time", "1,25,0", "not a number"),
        ("time", "1e999", "too large"),
        ("time", "-1:30", "negative"),
        ("time", "#N/A", "spreadsheet error"),
        ("time", "1,250", "decimal_mark"),
    ],
)
def test_a_time_that_cannot_be_read_says_why(tmp_path, header, cell, cause):
    assert cause in only_fault(with_times(tmp_path, cell, header=header)).message


@pytest.mark.parametrize(("neighbour", "value"), [("0,5", "1.25"), ("0.5", 1250), ("2,000,000", 1250)])
def test_the_column_settles_a_comma(tmp_path, neighbour, value):
    assert read_plant(with_times(tmp_path, "1,250", neighbour)).times[0].time == Fraction(value)


@pytest.mark.parametrize(("mark", "value"), [("comma", "1.25"), ("point", 1250)])
def test_the_setting_settles_a_comma(tmp_path, mark, value):
    assert read_plant(with_times(tmp_path, "1,250"), {"decimal_mark": mark}).times[0].time == Fraction(value)


def test_a_point_before_three_digits_is_in_doubt_between_semicolons(tmp_path):
    assert "can be 1.25 or 1250" in only_fault(with_times(tmp_path, "1.250", delimiter=";")).message
    assert read_plant(with_times(tmp_path, "1.250", "2,5", delimiter=";")).times[0].time == 1250


def test_a_quantity_is_whole_which_settles_its_comma(tmp_path):
    plant = read_plant(with_orders(tmp_path, "qty", "1,250", "2,000", "40 pcs"))
    assert [order.quantity for order in plant.orders] == [1250, 2000, 40]


def test_quantities_that_all_end_in_three_zeros_may_be_an_export_with_three_decimals(tmp_path):
    assert "decimal_mark" in only_fault(with_orders(tmp_path, "qty", "5,000", "12,000")).message


@pytest.mark.parametrize(
    "cell",
    [
        "2027-03-14 15:30", "2027-03-14T15:30:00", "2027/3/14 15:30", "14.03.2027 15:30", "14/03/27 15:30",
        "3/14/2027 3:30 PM", "14-Mar-2027 15:30", "14 March 2027, 15:30", "Mar 14, 2027 3:30pm",
        "Sun, 14th Mar 2027 15:30", "20270314T1530", "2027-03-14T15:30:00.000Z", "19290", "321.5 h",
    ],
)  # fmt: skip
def test_a_date_in_any_usual_spelling(tmp_path, cell):
    assert read_plant(with_orders(tmp_path, "due", cell)).orders[0].due_ticks == 19_290_000


def due_day(plant):
    return plant.clock.moment_at(plant.orders[0].due_ticks).date()


def test_day_and_month_are_settled_by_the_column_the_header_or_the_setting(tmp_path):
    assert due_day(read_plant(with_orders(tmp_path, "due", "03/04/2027", "13/04/2027"))) == date(2027, 4, 3)
    assert due_day(read_plant(with_orders(tmp_path, "due", "03/04/2027", "04/13/2027"))) == date(2027, 3, 4)
    assert due_day(read_plant(with_orders(tmp_path, "Due (mm/dd/yyyy)", "03/04/2027"))) == date(2027, 3, 4)
    doubtful = with_orders(tmp_path, "due", "03/04/2027", "05/04/2027")
    assert due_day(read_plant(doubtful, {"date_order": "dmy"})) == date(2027, 4, 3)
    assert "can be 3 April or 4 March. Set date_order" in only_fault(doubtful).message


def test_a_column_with_both_orders_of_day_and_month_is_refused(tmp_path):
    assert "one way" in only_fault(with_orders(tmp_path, "due", "13/04/2027", "04/13/2027")).message


@pytest.mark.parametrize(
    ("cell", "settings", "cause"),
    [
        ("2027-02-30", STARTED, "no such date"),
        ("9999-12-31", STARTED, "outside the years"),
        ("next week", STARTED, "neither a time nor a date"),
        ("14:00", STARTED, "clock time or a time since the start"),
        ("2027-03-04", None, "needs a start"),
        ("2027-03-04 10:00+02:00", STARTED, "need a timezone"),
        ("2027-03-28 02:30", BERLIN, "skip 2027-03-28 02:30"),
        ("2027-10-31 02:30", BERLIN, "2027-10-31 02:30+02:00 for the first"),
    ],
)
def test_a_date_that_cannot_be_placed_says_why(tmp_path, cell, settings, cause):
    assert cause in only_fault(with_orders(tmp_path, "due", cell, settings=settings)).message


def test_an_offset_tells_the_repeated_hour_apart(tmp_path):
    source = with_orders(tmp_path, "due", "2027-10-31 02:30+02:00", "2027-10-31 02:30+01:00", settings=BERLIN)
    first, second = read_plant(source).orders
    assert second.due_ticks - first.due_ticks == 60_000


def test_a_start_with_an_offset_keeps_it(tmp_path):
    plant = read_plant(
        with_orders(tmp_path, "due", "2027-03-01T06:00Z", settings="start,2027-03-01T06:00+01:00")
    )
    assert (plant.settings.start, plant.orders[0].due_ticks) == (datetime(2027, 3, 1, 6), 60_000)


def test_a_date_before_the_start_is_released_and_overdue(tmp_path):
    assert read_plant(with_orders(tmp_path, "release", "2027-02-01")).orders[0].release_ticks == 0
    assert read_plant(with_orders(tmp_path, "due", "2027-03-01 05:00")).orders[0].due_ticks == -60_000
    assert "negative" in only_fault(with_orders(tmp_path, "release", "-5")).message


def test_a_date_that_has_lost_its_format_is_not_taken_for_a_time(tmp_path):
    assert "looks like 2027-03-04" in only_fault(with_orders(tmp_path, "due", "46450.5", "46452")).message
    assert read_plant(with_orders(tmp_path, "due (min)", "46450")).orders[0].due_ticks == 46_450_000
    assert read_plant(with_orders(tmp_path, "due", "46450", "480")).orders[0].due_ticks == 46_450_000
    assert read_plant(folder(tmp_path, settings="start,46447.25")).settings.start == datetime(2027, 3, 1, 6)


def test_due_dates_without_a_time_are_pointed_out(tmp_path):
    assert "00:00" in remarks(with_orders(tmp_path, "due", "2027-03-04"))
    assert not remarks(with_orders(tmp_path, "due", "2027-03-04 14:00"))


@pytest.mark.parametrize(
    ("row", "shift"),
    [
        ("Mon-Fri,6:00,14:00", ((0, 1, 2, 3, 4), 6, 14)),
        ('"sat, SUN",10 pm,6am', ((5, 6), 22, 6)),
        ("Friday to Monday,0600,24:00", ((0, 4, 5, 6), 6, 0)),
        ("Mo/We,6,14.30", ((0, 2), 6, 14.5)),
        ("daily,6h00,18h", (tuple(range(7)), 6, 18)),
    ],
)
def test_a_shift(tmp_path, row, shift):
    (read,) = read_plant(folder(tmp_path, settings=STARTED, shifts=f"days,start,end\n{row}")).shifts
    assert (read.days, read.start_second / 3600, read.end_second / 3600) == shift


@pytest.mark.parametrize(
    "settings",
    [
        "Setting,Value\nTime unit,Hours\nStart,1 Mar 2027\nPermutation,YES",
        "name,value\ntime_unit,h\nstart,2027-03-01\npermutation,1",
        "value,setting\nh,time_unit\n2027-03-01,start\non,permutation",
        "time_unit,h\nstart,2027-03-01\npermutation,true",
        "time_unit,start,permutation\nh,2027-03-01,TRUE",
    ],
)
def test_settings_in_either_layout(tmp_path, settings):
    read = read_plant(folder(tmp_path, settings=settings)).settings
    assert (read.name, read.time_unit, read.start, read.permutation) == ("", "h", datetime(2027, 3, 1), True)


def test_an_override_wins_and_a_misspelt_one_is_refused(tmp_path):
    source = folder(tmp_path, settings="time_unit,h")
    assert read_plant(source, {"time-unit": "s"}).settings.time_unit == "s"
    assert 'Did you mean "permutation"?' in only_fault(source, {"permutaton": "true"}).message
