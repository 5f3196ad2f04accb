import pytest

from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from flowtwin.model.rows import Order
from tests.files.saving import STARTED, folder, single


@pytest.fixture
def plant(tmp_path):
    return read_plant(folder(tmp_path, settings=STARTED + "\ndue_time,14:00"))


def test_new_orders_are_read_with_the_plants_clock_and_names(tmp_path, plant):
    path = single(tmp_path, "WO;SKU;Qty;Due;after\nC;door;3;02.03.2027;a")
    assert read_orders(path, plant) == (Order("C", "Door", 3, due_ticks=32 * 60_000, after=("A",)),)


@pytest.mark.parametrize(
    ("row", "cause"),
    [("D,Dor,1", 'row 3, column "product".*"Door"'), ("C,Door,1", "row 2 already"), ("D,Door,x", "row 3")],
)
def test_a_fault_in_new_orders_has_its_place(tmp_path, plant, row, cause):
    with pytest.raises(InputError, match=cause):
        read_orders(single(tmp_path, f"order,product,quantity\nC,Door,1\n{row}"), plant)
