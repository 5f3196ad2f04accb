from datetime import datetime

import pytest

from flowtwin.dashboards.components.advice import with_form_advice, with_upload_advice
from flowtwin.dashboards.imports.answers import Answers
from flowtwin.dashboards.imports.form import column_form
from flowtwin.files.cells.sources import PastedText
from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError

PLANT = read_plant([{"job": "A", "Saw": 1}], {"start": "2027-03-01"})
OURS, THEIRS = "Order,Product,Due\nB,A,03/04/2027", "Job,Item,Deadline\nB,A,03/04/2027"


def uploaded(text, remembered):
    answers = Answers({"orders.csv": text.encode()}, remembered, "orders")
    answers.look_at_files()
    return answers


def test_the_order_of_dates_holds_only_for_files_with_the_same_headings():
    first = uploaded(OURS, {})
    first.settings["date_order"] = "dmy"
    remembered = first.column_map
    assert uploaded(OURS, remembered).settings == {"date_order": "dmy"}
    assert uploaded(THEIRS, remembered).settings == {}
    with pytest.raises(InputError, match="can be 3 April or 4 March"):
        read_orders(PastedText(THEIRS), PLANT, column_map=remembered)

    second = uploaded(THEIRS, remembered)
    second.settings["date_order"] = "mdy"
    dues = [read_orders(PastedText(text), PLANT, column_map=second.column_map)[0] for text in (OURS, THEIRS)]
    assert [PLANT.clock.moment_at(order.due_ticks) for order in dues] == [
        datetime(2027, 4, 3),
        datetime(2027, 3, 4),
    ]


@pytest.mark.parametrize(
    ("due", "settings", "label"),
    [
        ("2027-03-04 10:00", {}, "The plan starts"),
        ("2027-03-04 10:00", {"start": "soon"}, "The plan starts"),
        ("03/04/2027 10:00", {"start": "2027-03-01"}, "Dates such as 03/04"),
        ("2027-03-04", {"start": "2027-03-01"}, "A due date without a time means"),
        ("2027-03-04 10:00+01:00", {"start": "2027-03-01"}, "Time zone"),
        ("1,250", {}, "Decimal mark"),
    ],
)
def test_advice_names_a_field_that_the_form_has(due, settings, label):
    said = []
    try:
        read_plant([{"job": "A", "due": due, "Saw": 1}], settings, said.append)
    except InputError as error:
        said += error.faults
    assert f"“{label}”" in with_form_advice(said[-1])
    for advice in (with_form_advice(said[-1], asks_start=False), with_upload_advice(said[-1])):
        assert f"“{label}”" in advice or "Data → Settings" in advice
        assert "--" not in advice
    answers = Answers({"jobs.csv": b"job,Saw\nA,1"}, {})
    answers.look_at_files()
    assert label in str(column_form("plant", answers, asks_start=True))
