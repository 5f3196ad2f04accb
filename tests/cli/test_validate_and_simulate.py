import json
import sys

import pytest

from flowtwin.cli.app import main
from flowtwin.files.plant_files import write_plant
from flowtwin.files.schedule_files import read_schedule
from tests.plants import shift, tiny_plant

PLANT = tiny_plant({"A": [3, 2], "B": [1, 4]}, due={"A": 4, "B": 10})
UNTIMED = "order,machine\nA,m1a\nB,m1a\nA,m2a\nB,m2a\n"
OVERLAPPING = "order,machine,start\nA,m1a,0\nB,m1a,2\nA,m2a,3\nB,m2a,5\n"


@pytest.fixture
def flowtwin(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_plant(PLANT, "plant.json")

    def run(command, schedule, *flags):
        (tmp_path / "mine.csv").write_text(schedule)
        monkeypatch.setattr(sys, "argv", ["flowtwin", command, "plant.json", "mine.csv", *flags])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_validate_sums_up_a_good_schedule(flowtwin):
    status, out, _ = flowtwin("validate", UNTIMED)
    assert status == 0
    for line in "Makespan    9 min", "1 of 2: A by 1 min", "Twin        valid", "The bottleneck is s2":
        assert line in out


def test_utilisation_is_of_the_staffed_time_in_the_text_and_of_the_makespan_in_json(flowtwin):
    write_plant(tiny_plant({"A": [10]}, shifts=[shift(6, 14)]), "plant.json")  # runs 6-14 and 30-32
    out = flowtwin("validate", "order,machine\nA,m1a\n")[1]
    assert "Makespan    32 h, ending Tue 6 Jan 08:00" in out
    assert "s1 1 100% 0% 0% 0% 0%" in " ".join(out.split())
    result = json.loads(flowtwin("validate", "order,machine\nA,m1a\n", "--json")[1])
    assert result["machines"][0]["utilisation"] == 10 / 32


def test_validate_as_json(flowtwin):
    result = json.loads(flowtwin("validate", UNTIMED, "--json")[1])
    assert [result[key] for key in ("valid", "makespan", "claimed_makespan", "earliest_makespan")] == [
        True,
        9,
        None,
        9,
    ]
    assert result["orders"][0] == {"order": "A", "end": 5, "due": 4, "tardiness": 1}
    assert [result["machines"][1][key] for key in ("machine", "busy", "idle", "utilisation")] == [
        "m2a",
        6,
        3,
        6 / 9,
    ]


def test_an_invalid_schedule_exits_with_1_and_still_gets_its_report(flowtwin, tmp_path):
    status, out, _ = flowtwin("validate", OVERLAPPING, "--out", "report.html")
    message = "Order B starts on m1a at 2 min, but order A runs there until 3 min."
    assert status == 1
    assert message in out
    assert message in (tmp_path / "report.html").read_text()


def test_out_fills_in_the_times(flowtwin):
    assert flowtwin("validate", UNTIMED, "--out", "timed.json")[0] == 0
    assert [row.end for row in read_schedule("timed.json", PLANT).operations] == [3, 4, 5, 9]


def test_out_never_replaces_the_schedule(flowtwin, tmp_path):
    assert flowtwin("validate", UNTIMED, "--out", "mine.csv")[0] == 2
    assert (tmp_path / "mine.csv").read_text() == UNTIMED


def test_simulate_without_spread_gives_the_plan_and_says_why(flowtwin):
    result = json.loads(flowtwin("simulate", UNTIMED, "--json", "--replications", "5")[1])
    assert result["makespan"] == {"planned": 9, "mean": 9, "p50": 9, "p90": 9, "ci95": [9, 9], "on_plan": 1}
    assert [(order["order"], order["on_time"]) for order in result["orders"]] == [("A", 0), ("B", 1)]
    assert "Nothing was left to chance" in flowtwin("simulate", UNTIMED, "--replications", "1")[1]


def test_simulate_names_orders_at_risk_and_causes_of_delay(flowtwin):
    status, out, _ = flowtwin("simulate", UNTIMED, "--cv", "0.3", "--replications", "100")
    assert status == 0
    assert "2 of 2 orders" in out and "Delay caused" in out


def test_simulate_gives_the_same_on_any_number_of_workers(flowtwin):
    flags = "--json", "--cv", "0.3", "--replications", "5001", "--workers"
    one, two = (flowtwin("simulate", UNTIMED, *flags, workers)[:2] for workers in "12")
    assert one == two
    assert json.loads(one[1])["replications"] == 5001


def test_simulate_refuses_an_invalid_schedule(flowtwin):
    status, out, err = flowtwin("simulate", OVERLAPPING, "--json")
    assert (status, json.loads(out)["valid"]) == (1, False)
    assert "order A runs there" in err
