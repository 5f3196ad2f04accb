"""A planner's weeks on the command line, with a plant file that never changes."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.model.errors import InputError

QUICKLY = "--iterations 100 --threads 1"
PLANT = {
    "settings": {"start": "2027-03-01 00:00", "time_unit": "h"},
    "stages": [{"stage": "cut"}],
    "machines": [{"machine": "saw", "stage": "cut"}],
    "times": [
        {"product": "door", "stage": "cut", "time": 1},
        {"product": "shelf", "stage": "cut", "time": 2},
    ],
    "orders": [
        {"order": "A", "product": "door", "quantity": 10, "due": "2027-03-01 10:00"},
        {"order": "B", "product": "door", "quantity": 20, "due": "2027-03-02 06:00"},
        {"order": "C", "product": "shelf", "quantity": 5, "due": "2027-03-03 06:00"},
    ],
}


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.json").write_text(json.dumps(PLANT))
    Path("first.csv").write_text("order,machine\nA,saw\nB,saw\nC,saw\n")
    Path("second.csv").write_text("order;product;quantity;due\nD;shelf;10;03.03.2027 12:00\n")
    Path("third.csv").write_text("order,product,quantity,weight\nE,door,1,1/3\n")


def run(command):
    result = CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in command else result.output


def ends(found):
    return {row["order"]: row["end_date"] for row in found["operations"]}


def test_plan_takes_a_list_of_orders_in_place_of_the_plant_s():
    found = run(f"plan plant.json --orders second.csv {QUICKLY} --out plan.json --json")
    assert (ends(found), found["orders"]["gone"]) == ({"D": "2027-03-01 20:00"}, ["A", "B", "C"])
    assert run("validate plant.json plan.json --json")["problems"] == []


def test_a_plant_without_orders_takes_them_from_the_list():
    Path("routing.csv").write_text("product,stage,time\nshelf,cut,2\n")
    Path("list.csv").write_text("order,product,quantity\nD,shelf,10\n")
    assert run(f"plan routing.csv --orders list.csv {QUICKLY} --json")["makespan"] == 20


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_work_in_progress_carries_over_from_week_to_week(ending):
    flags = f"{QUICKLY} --archive done.csv --json"
    second = run(f"replan plant.json first.csv --now 12 --orders second.csv --out 2.{ending} {flags}")
    assert ends(second) == {"B": "2027-03-02 06:00", "D": "2027-03-03 02:00"}
    for _ in range(2):
        third = run(f"replan plant.json 2.{ending} --now 35 --orders third.csv --out 3.{ending} {flags}")
    assert ends(third) == {"D": "2027-03-03 02:00", "E": "2027-03-03 03:00"}
    assert third["replan"]["orders"]["carried_over"] == ["D"]
    assert run(f"validate plant.json 3.{ending} --json")["problems"] == []
    assert Path("done.csv").read_text().splitlines()[1:] == [
        "A,door,1,10,cut,,saw,2027-03-01 00:00,2027-03-01 00:00,2027-03-01 10:00,2027-03-01 10:00",
        "B,door,1,20,cut,,saw,2027-03-01 10:00,2027-03-01 10:00,2027-03-02 06:00,2027-03-02 06:00",
    ]


def test_a_csv_schedule_goes_on_with_the_plant_written_beside_it():
    command = f"replan plant.json first.csv --now 12 --orders second.csv {QUICKLY} --out 2.csv"
    assert "write them with --out-plant" in run(command)
    run(f"{command} --out-plant 2.xlsx")
    assert run("validate 2.xlsx 2.csv --json")["problems"] == []


def test_a_column_of_notes_in_the_archive_is_kept():
    header = "Order;Product;Batch;Quantity;Stage;Step;Machine;Setup_start;Start;End;Due;Note"
    Path("done.csv").write_text(f"{header}\nZ;door;1;1;cut;;saw;;;;;dented\n")
    run(f"replan plant.json first.csv --now 12 --orders second.csv --archive done.csv {QUICKLY}")
    _, old, new = Path("done.csv").read_text().splitlines()
    assert (old, new[:7]) == ("Z,door,1,1,cut,,saw,,,,,dented", "A,door,")


def test_the_archive_is_never_another_file():
    with pytest.raises(InputError, match="not an archive"):
        run("replan plant.json first.csv --now 12 --orders second.csv --archive third.csv")


@pytest.mark.parametrize("ending", ["json", "xlsx", "csv"])
def test_a_moved_start_moves_no_date_and_the_objective_is_kept(ending):
    planned = run(f"plan plant.json --objective tardiness {QUICKLY} --out plan.{ending} --json")
    Path("log.csv").write_text("order,machine,start,end\nA,saw,2027-03-01 00:00,2027-03-01 10:00\n")
    moved = "--set start=2027-03-02"
    found = run(f"replan plant.json plan.{ending} {moved} --actuals log.csv {QUICKLY} --out new.json --json")
    assert (ends(found), found["now"], found["objective"]) == (ends(planned), 24, "tardiness")
    assert run(f"validate plant.json new.json {moved} --json")["problems"] == []


@pytest.mark.parametrize("freeze", ["31", "31h", "1860min", "2027-03-02T07:00"])
def test_a_freeze_is_a_length_of_time_or_a_date(freeze):
    Path("wrong.csv").write_text("order,machine\nC,saw\nB,saw\nA,saw\n")
    command = f"replan plant.json wrong.csv --now 0 --objective tardiness {QUICKLY} --json"
    assert [run(command + flag)["replan"]["moved"] for flag in (f" --freeze {freeze}", "")] == [0, 2]


def test_the_choices_are_listed():
    Path("wrong.csv").write_text("order,machine\nC,saw\nB,saw\nA,saw\n")
    command = f"replan plant.json wrong.csv --now 0 --objective tardiness --choices {QUICKLY}"
    assert [(each["moved"], each["late_orders"]) for each in run(f"{command} --json")["choices"]] == [
        (0, 1),
        (1, 1),
        (2, 0),
    ]
    assert "Late orders  Tardiness" in run(command)


def test_an_accepted_quote_is_part_of_the_week():
    command = f"quote plant.json first.csv --product door --quantity 4 {QUICKLY}"
    found = run(f"{command} --out quoted.json --json")
    assert [found[key] for key in ("end", "end_date", "rush_end", "delayed")] == [
        34,
        "2027-03-02T10:00:00",
        4,
        ["A", "B"],
    ]
    assert "Rush        Mon 1 Mar 04:00: 2 orders would pay" in run(
        f"{command} --accept rush --out rush.json"
    )
    assert "Queueing" in run("explain plant.json quoted.json --order Q-1")
    assert "2 of 4 orders late" in run("explain plant.json rush.json")
    assert run(f"quote plant.json quoted.json --product door --quantity 1 {QUICKLY} --json")["order"] == "Q-2"


def test_a_quote_takes_a_release():
    said = run("quote plant.json first.csv --product door --quantity 4 --release 2027-03-04")
    assert "released at Thu 4 Mar 00:00" in said
    assert "Standard    Thu 4 Mar 04:00" in said


def test_explain_as_json():
    [order] = run("explain plant.json first.csv --order C --json")["orders"]
    assert (order["end"], order["earliest_alone"], order["behind"]) == (40, 10, {"A": 10, "B": 20})
    assert sum(order["parts"].values()) == 40


def test_plan_says_which_orders_are_late_anyway_and_when_another_objective_may_help():
    orders = [{"order": "X", "product": "shelf", "due": 1}, {"order": "Y", "product": "door", "due": 9}]
    setups = [{"stage": "cut", "from": "shelf", "to": "door", "time": 5}]
    Path("plant.json").write_text(json.dumps(PLANT | {"orders": orders, "setups": setups}))
    said = run(f"plan plant.json {QUICKLY}")
    assert "1 order is late whatever you do: X by 1 h or more." in said
    assert "--objective tardiness may help" in said
    for flag in "--objective tardiness=10,setups=1", "--set objective=tardiness":
        found = run(f"plan plant.json {flag} {QUICKLY} --json")
        assert (found["makespan"], found["certainly_late"], found["suggested_objective"]) == (8, ["X"], None)
