import json
from pathlib import Path

import pytest

from flowtwin.dashboards.components.table_editor import TABLES, edited_plant, table_editor, with_attribute
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from flowtwin.scenarios.examples import EXAMPLES, example_plant
from tests.plants import tiny_plant

EXPORTS = [
    Path(__file__).parents[2] / "docs" / "examples" / name for name in ("routings.csv", "work_orders.csv")
]


@pytest.mark.parametrize("name", [*EXAMPLES, "exports"])
def test_the_grids_show_all_of_a_plant_and_give_it_back(name):
    plant = read_plant(EXPORTS, {"start": "2027-03-01"}) if name == "exports" else example_plant(name)
    sent = {}
    for table, panel in zip(TABLES, table_editor(plant).children[1:], strict=True):
        grid = panel.children
        shown = [column["field"] for column in grid.columnDefs if "field" in column]
        sent[table] = [{field: row.get(field) for field in shown} for row in grid.rowData]
    assert edited_plant(plant, json.loads(json.dumps(sent))) == plant


def test_a_new_column_of_the_products_becomes_an_attribute():
    assert with_attribute([{"field": "product"}], " no. of  inks")[-1]["field"] == "no. of inks"
    with pytest.raises(InputError, match="already"):
        with_attribute([{"field": "product"}], "Product")
    edited = edited_plant(tiny_plant({"A": [1]}), {"products": [{"product": "A", "no. of inks": "4"}]})
    assert edited.products[0].attributes == (("no. of inks", "4"),)


def test_another_time_unit_keeps_every_length():
    plant = tiny_plant({"A": [120]}, due={"A": 180})
    edited = edited_plant(plant, {"settings": [{"setting": "time_unit", "value": "h"}]})
    assert (edited.times[0].time, edited.orders[0].due_ticks) == (2, 3000)
