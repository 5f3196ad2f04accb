import json

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.files.plant_files import write_plant
from flowtwin.model.errors import InputError
from tests.plants import MONDAY, tiny_plant


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plant(tiny_plant({"A": [4, 2], "B": [3, 2], "C": [1, 5]}, start=MONDAY), "plant.json")
    rows = [f"{order},{machine}" for machine in ("m1a", "m2a") for order in "ABC"]
    (tmp_path / "old.csv").write_text("\n".join(["order,machine", *rows]))
    (tmp_path / "actuals.csv").write_text(
        "order,machine,start,end\nA,m1a,2026-01-05 00:00,2026-01-05 00:05\n"
    )


def run(*words):
    return CliRunner().invoke(build_app(), list(words), catch_exceptions=False)


def replan(schedule, *words):
    return run("replan", "plant.json", schedule, "--iterations", "50", "--threads", "1", *words)


def test_the_result_passes_validate_and_the_next_replan():
    printed = replan("old.csv", "--actuals", "actuals.csv", "--out", "new.xlsx").stdout
    assert "Carrying on 15 min" in printed
    assert "Replanned   14 min, 1 min shorter" in printed
    assert run("validate", "plant.json", "new.xlsx").exit_code == 0
    again = json.loads(replan("new.xlsx", "--now", "2026-01-05 00:08", "--json").stdout)
    assert (again["now"], again["makespan"], again["validation"]["valid"]) == (8, 14, True)
    assert (again["replan"]["kept"], again["replan"]["moved"]) == (5, 0)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Give --now"),
        (["--now", "soon"], "--now: .*soon"),
        (["--now", "-1"], "the plant starts"),
        (["--now", "1e9"], "years"),
        (["--now", "1", "--only-actuals"], "needs --actuals"),
        (["--now", "2", "--actuals", "actuals.csv"], 'actuals.csv, row 2, column "end"'),
        (["--actuals", "actuals.csv", "--out", "actuals.csv"], "overwritten"),
    ],
)
def test_bad_usage_is_refused(words, message):
    with pytest.raises(InputError, match=message):
        replan("old.csv", *words)
