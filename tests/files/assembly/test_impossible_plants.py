"""A plant that no schedule can make is refused with the rows that clash, and its nearest neighbour is not."""

import re

import pytest

from flowtwin.files.plant_files import read_plant
from tests.files.saving import STARTED, folder, only_fault

SETTER = {"resources": "resource,capacity\nSetter,1", "settings": STARTED}
TWO_SETTERS = {"needs": "resource,stage,amount\nSetter,Paint,2"}
OVEN = "machine,stage,max_load\nSaw,Cut,\nBooth 1,Paint,2\nBooth 2,Paint,{}"
WAITS = "stage,transport,min_wait,max_wait\nCut,,,\nPaint,{}"
RETURNING = "product,stage,time,step\nDoor,Cut,1,1\nDoor,Paint,1,2\nDoor,{},1,3\nGate,Paint,5,"


def pins(*rows):
    return {"pins": "\n".join(["order,stage,machine,start,batch", *rows]), "settings": STARTED}


def shifts(*rows):
    return {"shifts": "\n".join(["days,start,end,stage,resource,capacity", *rows]), "settings": STARTED}


@pytest.mark.parametrize(
    ("tables", "value", "mended", "place", "cause"),
    [
        (
            {"orders": "order,product,after\nA,Door,C\nB,Gate,A\nC,Gate,{}"},
            "B", "", "after", r'waits for "\w" \(row \d of the orders\), which waits for',
        ),
        ({"orders": "order,product,after\nA,Door,\nB,Gate,{}"}, "B", "a", "after", "waits for itself"),
        ({"orders": "order,product,after\nA,Door,\nB,Gate,{}"}, "A;Z", "A;", "after", 'no order "Z"'),
        (
            SETTER | {"needs": "resource,stage,amount\nSetter,Paint,{}"},
            1.5, 1, "amount", r"never above 1 \(row 2 of the resources\)",
        ),
        (
            SETTER | shifts("daily,6:00,14:00,,Setter,{}") | TWO_SETTERS,
            1, 2, "amount", r"never above 1 \(row 2 of the shifts\)",
        ),
        (
            SETTER | shifts("Mon-Fri,6:00,14:00,,,", "{},6:00,14:00,,Setter,")
            | {"needs": "resource,stage\nSetter,Cut"},
            "Sat", "Fri", "resource", r"never there \(row 3 of the shifts\)",
        ),
        (SETTER | {"needs": "resource,stage\n{},Cut"}, "Seter", "setter", "resource", 'mean "Setter"'),
        (SETTER | {"downtime": "resource,start,end\n{},1,2"}, "", "Saw", "machine", "missing"),
        (SETTER | shifts("Mon,6:00,14:00,,{},2"), "", "Setter", "capacity", "only a resource"),
        ({"machines": OVEN}, 3, 4, "quantity", r'"Booth 2" \(row 4 of the machines\), holds 3'),
        ({"stages": WAITS}, ",10,9", ",10,10", "max_wait", "its min_wait is 10 min"),
        ({"stages": WAITS}, "5,,0", "5,,5", "max_wait", "its transport takes 5 min"),
        (
            shifts("daily,6:00,8:00,Cut,,", "daily,10:00,12:00,Paint,,") | {"stages": WAITS},
            ",,110", ",,120", "max_wait", "row 2 of the shifts and row 3 of the shifts",
        ),
        ({"times": RETURNING, "settings": "setting,value\npermutation,true"}, "Cut", None, "step", "returns"),
        ({"times": RETURNING.format("Cut") + "1\nGate,Cut,1,{}"}, "", 0, "step", "other rows"),
        (pins("A,Cut,,10,", "A,Cut,,{},"), 11, 10, "start", "row 2 of the pins pins this operation"),
        (pins("A,Paint,Booth 1,,", "A,Paint,{},,1"), "Booth 2", "Booth 1", "machine", "another machine"),
        (
            pins("A,Paint,Booth 1,10,", "B,Paint,Booth 1,{},"),
            21, 22, "start", r'busy with "A" \(row 2 of the pins\)',
        ),
        (pins("A,Cut,,10,", "A,Paint,,{},"), 15, 16, "start", "after the pin in row 2 of the pins"),
        (pins("B,{},,10,"), "Cut", "Paint", "stage", "skips"),
        (pins("B,Paint,,10,{}"), 2, 1, "batch", "at most 1 lot"),
        (pins("A,Cut,,{},") | {"downtime": "machine,start,end\nSaw,10,20"}, 5, 4, "start", "is down"),
        (pins("A,Cut,,{},") | shifts("daily,6:00,7:00,,,"), 60, 59, "start", "not staffed"),
    ],
)  # fmt: skip
def test_the_message_names_the_rows(tmp_path, tables, value, mended, place, cause):
    def source(filling):
        return folder(tmp_path, **{name: text.format(filling) for name, text in tables.items()})

    fault = only_fault(source(value))
    assert fault.column == place
    assert re.search(cause, fault.message), fault.message
    if mended is not None:
        assert read_plant(source(mended)).orders


def test_a_chain_of_waits_counts_the_runs_between_them(tmp_path):
    def source(minutes):
        return folder(
            tmp_path,
            stages="stage,max_wait,machines\nCut,,1\nPaint,0,1\nPack,0,1",
            machines=None,
            orders="order,product\nA,Door",
            times=f"product,stage,time\nDoor,Cut,10\nDoor,Paint,{minutes}\nDoor,Pack,10",
            **shifts("daily,6:00,8:00,Cut,,", "daily,12:00,13:00,Pack,,"),
        )

    assert 'before "Pack"' in only_fault(source(200)).message
    assert read_plant(source(240)).orders


def test_an_operator_need_meet_only_one_of_the_machines(tmp_path):
    hours = "days,start,end,machine,resource\ndaily,5:00,13:00,Booth 1,\ndaily,13:00,21:00,,Setter"
    tables = SETTER | {"needs": "resource,stage\nSetter,Paint", "shifts": hours}
    assert read_plant(folder(tmp_path, **tables)).needs
    fault = only_fault(folder(tmp_path, **tables | pins("A,Paint,Booth 1,,")))
    assert (fault.column, "never there" in fault.message) == ("machine", True)
