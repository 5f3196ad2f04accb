import json

import pytest

from flowtwin.files.actuals_files import read_actuals
from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import read_plant
from flowtwin.files.previews import preview_tables
from flowtwin.model.errors import InputError
from tests.files.saving import faults, files, remarks, single, work

ROUTING = "Arbeitsplan KW 9;;;\nArtikel;Platz;Zeit;Notiz\nWelle;Drehen;1,5;3\nWelle;Fräsen;3;4"
ORDERS = "Auftrag;Artikel;Menge;Stand\nA1;Welle;20;offen\nA2;Welle;5;geliefert"
MAP = {
    "times": {"Artikel": "product", "Platz": "stage", "Zeit": "time (h per 100)", "Notiz": "ignore"},
    "orders": {"Auftrag": "order", "Artikel": "product", "Menge": "quantity", "Stand": "status"},
    "actuals": {"Auftrag": "order", "Platz": "machine", "Beginn": "start (h)"},
    "done": ["geliefert"],
}


def test_a_map_is_matched_by_headings_in_every_reader(tmp_path):
    paths = files(tmp_path, kw9_a=ORDERS, kw9_b=ROUTING)
    assert "--map" in faults(paths)[0].message
    stored = single(tmp_path, json.dumps(MAP), "map.json")
    plant = read_plant(paths, column_map=stored)
    assert work(plant) == {"A1": [("Drehen", 18), ("Fräsen", 36)]}
    assert read_orders(paths[0], plant, column_map=MAP) == plant.orders
    log = single(tmp_path, "Auftrag;Platz;Beginn\nA1;Drehen;2")
    assert read_actuals(log, plant, column_map=MAP)[0].start_ticks == 120_000


def test_a_fault_names_the_heading_as_it_is_written(tmp_path):
    with pytest.raises(InputError, match='row 3, column "Zeit"'):
        read_plant(files(tmp_path, a=ORDERS, b=ROUTING.replace("1,5", "bald")), column_map=MAP)


def test_a_map_leaves_files_alone_that_it_does_not_fit(tmp_path):
    path = single(tmp_path, "job,Cut\nA,1")
    assert read_plant(path, column_map=MAP) == read_plant(path)


def test_columns_of_stages_take_a_unit_or_are_ignored(tmp_path):
    answer = {"jobs": {"工件": "order", "车": "stage_time (h)", "温度": "ignore"}}
    plant = read_plant(single(tmp_path, "温度,车,铣,工件\n20,2,3,甲"), column_map=answer)
    assert work(plant) == {"甲": [("车", 120), ("铣", 3)]}


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"order": {}}, 'Did you mean "orders"'),
        ({"orders": {"Menge": "quantiy"}}, 'column "Menge".*Did you mean "quantity"'),
        ({"orders": 3}, "give each heading"),
        ({"version": 2}, "Upgrade"),
        ([1], "a column map is JSON"),
    ],
)
def test_a_broken_map_says_why(tmp_path, answer, cause):
    with pytest.raises(InputError, match=cause):
        read_plant(single(tmp_path, "job,Cut\nA,1"), column_map=answer)


def test_a_preview_shows_the_guesses_and_they_make_the_same_plant(tmp_path):
    routing = "Item,Op,Work Center,Setup,Run,Unit,Colour\nA,10,Saw,1,2,h,red"
    paths = files(tmp_path, one=routing, two="WO,Item,Qty\n1,A,3", three="甲,乙\nx,y")
    first, second, third = previews = preview_tables(paths)
    assert (first.table, second.table, third.table) == ("times", "orders", None)
    assert first.meanings == ["product", "operation", "stage", "setup", "time", "unit", None]
    assert (second.source, second.headings, second.rows) == (
        "two.csv",
        ["WO", "Item", "Qty"],
        [["1", "A", "3"]],
    )
    answer = {each.table: dict(zip(each.headings, each.meanings, strict=True)) for each in previews[:2]}
    assert read_plant(paths, column_map=answer) == read_plant(paths)
    assert preview_tables(paths, column_map=answer)[0].meanings == [*first.meanings[:-1], "ignore"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gb18030", ["工件", "车削", "螺栓", "齿轮"]),
        ("gb18030", ["job", "Cut", "甲", "乙"]),
        ("shift_jis", ["品名", "切断", "ボルト", "歯車"]),
        ("shift_jis", ["job", "溶接", "ﾎﾞﾙﾄ", "A"]),
        ("big5", ["產品", "車削", "螺絲", "齒輪"]),
        ("cp949", ["작업", "절단", "볼트", "기어"]),
        ("cp1251", ["Заказ", "Резка", "Болт", "Шестерня"]),
        ("cp1252", ["job", "Öfen 200°C", "Änderung", "Men’s Ø5"]),
    ],
)
def test_a_code_page_is_recognised_and_the_choice_is_shown(tmp_path, encoding, names):
    paths = files(tmp_path, encoding, jobs="{},{}\n{},1\n{},2".format(*names))
    plant = read_plant(paths)
    assert [*plant.stage_named, *plant.order_named] == names[1:]
    assert "--set encoding=" in remarks(paths)
    assert any(name in next(iter(preview_tables(paths)[0].encodings.values())) for name in names)


def test_files_of_one_export_share_their_code_page(tmp_path):
    routing, orders = "item,work center,time\n把,车床,1\n把,钻孔中心,2", "order,item\n1,把"
    assert read_plant(files(tmp_path, "gb18030", routing=routing, orders=orders)).orders[0].product == "把"
