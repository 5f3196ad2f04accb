"""The columns of version 3 as people type them, and the older headings that they must not capture."""

from datetime import date
from fractions import Fraction

import pytest

from flowtwin.files.plant_files import plant_to_tables, read_plant
from tests.files.bindery import bindery
from tests.files.saving import LINE, STARTED, files, folder, remarks, single


@pytest.mark.parametrize(
    "changes",
    [
        *({"times": {3: {"yield": text}}} for text in ("90%", "90 %", "0,9", "9/10")),
        *(
            {"times": {3: {"after": text}}}
            for text in ("20;30", "20, 30", "20.0; 30;", [20, 30], "fold;Foil")
        ),
        *({"times": {2: {"after": text}}} for text in ("Start", "START", [])),
        {"times": {1: {"after": "-", "yield": "n/a", "transfer": "-"}, 5: {"after": " print"}}},
        {"times": {0: {"transfer": "20 pcs"}}},
        *({"stages": {1: {"unlimited": word}, 2: {"unlimited": "No"}}} for word in ("Yes", "x", 1.0, "ja")),
        {"stages": {0: {"setup_rule": "Longest"}, 1: {"machines": 0}, 2: {"setup_rule": "sum"}}},
        {"products": {0: {"width": "700.0"}, 1: {"width": "500.50"}}},
        {"products": {0: {"width": "７００"}, 1: {"width": "5.005E+02"}}},
        {"needs": {0: {"step": "-"}, 1: {"step": "4.0E+01"}}},
        {"setups": {1: {"from": "700.00", "attribute": "WIDTH"}, 0: {"from": "any"}}},
        {"shifts": {1: {"from": "6 Mar 2027", "until": date(2027, 3, 7)}}},
        {"deliveries": {0: {"date": 1560, "material": "paper"}}},
        {"materials": {0: {"lead_time": "1 week 3 days"}, 1: {"material": "INSERT"}}},
        {"needs": {1: {"skill": "Binding", "resource": "-"}}, "skills": {1: {"resource": "trainee"}}},
    ],
)
def test_another_spelling_gives_the_same_plant(changes):
    assert read_plant(bindery(**changes)) == read_plant(bindery())


@pytest.mark.parametrize(("header", "cell"), [("Yield (%)", 90), ("Yield %", 0.9), ("yield", "90%")])
def test_a_yield_in_percent(tmp_path, header, cell):
    times = f"product,stage,time,{header}\nDoor,Cut,1,{cell}\nGate,Cut,1,"
    assert read_plant(folder(tmp_path, times=times)).times[0].good_share == Fraction(9, 10)


def test_attributes_are_found_as_headings_are_and_numbers_in_any_notation(tmp_path):
    plant = read_plant(
        folder(
            tmp_path,
            products="product;Width (mm);Coating;Group\nDoor;1.000;none;a\nGate;0,50;Gloss;b",
            setups="stage,attribute,from,to,time\n"
            "Paint,width,1000.0,0.5,1\nPaint,coating,None,gloss,10\nPaint,group,A,B,100",
        )
    )
    assert plant.setup_ticks(plant.machine_named["Booth 1"], "Door", "Gate") == 111_000


def test_columns_that_no_setup_names_are_kept_and_change_nothing(tmp_path):
    plain = read_plant(folder(tmp_path, products="product\nDoor"))
    source = folder(tmp_path, products="product,Group size,model,Note\nDoor,007,X,=1+1")
    plant = read_plant(source)
    assert plant.products[0].attributes == (("Group size", "007"), ("Note", "=1+1"), ("model", "X"))
    assert (plant.fingerprint, remarks(source), plant_to_tables(plant)["version"]) == (
        plain.fingerprint,
        "",
        1,
    )


@pytest.mark.parametrize("header", ["days,from,until", "days,from,to", "days,start,until", "days,From,end"])
def test_from_and_until_are_clock_times_where_a_shift_has_no_others(tmp_path, header):
    (shift,) = read_plant(folder(tmp_path, shifts=f"{header}\nMon,6:00,14:00", settings=STARTED)).shifts
    assert (shift.start_second, shift.end_second, shift.is_dated) == (21_600, 50_400, False)


@pytest.mark.parametrize("header", ["cycle time", "Cycle (min)", "cycle_min"])
def test_a_cycle_time_is_the_time(tmp_path, header):
    times = f"product,stage,{header},Cycles,Transfer (h),Yield (kg)\nDoor,Cut,2,3,4,5\nGate,Cut,2,3,4,5"
    row = read_plant(folder(tmp_path, times=times)).times[0]
    assert (row.time, row.cycle, row.transfer, row.good_share) == (2, None, None, None)


def test_after_names_orders_in_a_table_of_jobs(tmp_path):
    plant = read_plant(single(tmp_path, "job,stage,time,after\nA,Cut,1,\nB,Cut,1,A"))
    assert (plant.orders[1].after, plant.times[1].after) == (("A",), None)


def test_an_export_states_branches_and_its_yield_in_pieces_is_none_of_ours(tmp_path):
    source = files(
        tmp_path,
        orders="Work Order,Item\nA,Door",
        routings="Item,Op No,Work Center,Run Time (min),Yield,Transfer,After\n"
        "Door,10,Cut,1,250,0,\nDoor,20,Mill,1,0,5,start\nDoor,30,Pack,1,0,0,10;20",
    )
    route = read_plant(source).network.route("Door")
    assert [(step.predecessors, step.transfer, step.processed(9)) for step in route] == [
        ((), None, 9), ((), 5, 9), ((0, 1), None, 9),
    ]  # fmt: skip
    assert "cannot be our yield" in remarks(source)


def test_sheets_that_only_share_a_name_with_a_table_are_read_as_before(tmp_path):
    orders = LINE["orders"].replace("product", "material")
    others = {"materials": "Material,Description\nDoor,x\nDoor,y", "skills": "Name,Welding\nP1,x"}
    plant = read_plant(folder(tmp_path, orders=None, deliveries=orders, **others))
    assert plant.fingerprint == read_plant(folder(tmp_path)).fingerprint
