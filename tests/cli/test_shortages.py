import json

import openpyxl
from typer.testing import CliRunner

from flowtwin import write_plant, write_schedule
from flowtwin.cli.app import build_app
from tests.planning.test_materials import PLANT, SCHEDULE


def run(*words):
    return CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False).stdout


def test_every_command_that_gives_a_schedule_says_what_to_buy(tmp_path):
    plant, schedule, dates = (tmp_path / name for name in ("plant.json", "plan.json", "dates.xlsx"))
    write_plant(PLANT, plant)
    write_schedule(SCHEDULE, schedule, PLANT)
    quickly = "--iterations", 0, "--threads", 1
    for command in (
        ("plan", plant, *quickly),
        ("validate", plant, schedule),
        ("replan", plant, schedule, "--now", 0, *quickly),
    ):
        [shortage] = json.loads(run(*command, "--json"))["shortages"]
        assert (shortage["material"], shortage["quantity"], shortage["arrives"]) == ("sheet", 4, 150)
        assert "\nBuy 4 sheet: wanted " in run(*command)
    assert "arrives 150 min; for D" in run("export", plant, schedule, "--out", dates)
    assert list(openpyxl.load_workbook(dates)["shortages"].values) == [
        ("material", "quantity", "wanted (min)", "arrives (min)", "orders"),
        ("sheet", 4, 170, 150, "D"),
    ]
