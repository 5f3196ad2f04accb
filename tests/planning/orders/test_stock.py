"""The stock in files, where the plant's own file is never changed."""

from dataclasses import replace
from fractions import Fraction

import pytest

import flowtwin
from flowtwin.files.schedule_files import read_schedule, write_schedule
from flowtwin.model.rows import Material
from flowtwin.planning.clocks import with_start
from flowtwin.planning.orders import paired
from flowtwin.planning.plans import signed
from tests.workspace.commands.test_materials import with_board
from tests.workspace.small_line import at, in_sequence

PLANT = with_board(Fraction(1, 3), [(0, 25), (4, 20)])


def replanned(plant, schedule, now, names=None, **how):
    orders = names and [{"order": name, "product": name} for name in names]
    return flowtwin.replan(plant, schedule, now, orders=orders, iterations=0, threads=1, **how)


def monday():
    return signed(PLANT, in_sequence(PLANT, "A B C"))


@pytest.mark.parametrize("ending", [".json", ".xlsx"])
def test_a_schedule_remembers_what_archived_orders_took(tmp_path, ending):
    first = replanned(PLANT, monday(), 4, "BC")
    assert first.plant.materials[0].stock == Fraction(1, 3) + 25 - 10
    write_schedule(first.schedule, path := tmp_path / f"schedule{ending}", first.plant)
    second = replanned(PLANT, read_schedule(path, PLANT), 20, "D")
    assert second.plant.materials[0].stock == Fraction(1, 3) + 45 - 30
    for result in first, second:
        assert paired(PLANT, result.schedule).plant.fingerprint == result.plant.fingerprint
        assert paired(result.plant, result.schedule).plant.fingerprint == result.plant.fingerprint


def test_the_stock_of_a_file_with_a_later_start_is_that_at_its_start():
    later = replace(with_start(PLANT, at(4)), materials=(Material("board", Fraction(7)),))
    assert paired(later, monday()).plant.materials[0].stock == 7 + 20
    only_a = [{"order": "A", "machine": "m1a", "start": str(at(0)), "end": str(at(2))}]
    result = replanned(later, monday(), 0, actuals=only_a, only_actuals=True)
    assert result.plant.materials[0].stock == 7 + 10
    assert paired(later, result.schedule).plant.fingerprint == result.plant.fingerprint


def test_an_order_that_is_deleted_from_the_file_after_it_began_gets_a_remark():
    remarks = []
    paired(replace(PLANT, orders=PLANT.orders[1:]), replanned(PLANT, monday(), 1).schedule, remarks.append)
    assert any("no longer has A" in remark for remark in remarks)
