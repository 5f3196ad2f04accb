"""`flowtwin workspace FILE VERB`, which goes through `flowtwin.open_workspace`."""

import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

import flowtwin
from flowtwin.cli.app import main
from flowtwin.workspace.commands import Command
from tests.cli.commands import all_commands
from tests.plants import MONDAY, tiny_plant

PLANT = tiny_plant({"A": [2], "B": [3]}, due={"A": 2, "B": 5}, start=MONDAY, time_unit="h")


@pytest.fixture
def verb(tmp_path, monkeypatch, capsys):
    """Runs a verb on a workspace in which A is planned from 0 to 2, and B from 2 to 5."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("gc.set_threshold", lambda *_: None)

    def run(words, status=0, file="work.sqlite"):
        monkeypatch.setattr(sys, "argv", ["flowtwin", "workspace", file, *words.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, out + err
        return json.loads(out) if "--json" in words else out + err

    flowtwin.write_plant(PLANT, "plant.json")
    Path("plan.csv").write_text("order,machine\nA,m1a\nB,m1a\n")
    run("open plant.json")
    run("open-schedule plan.csv")
    return run


def ends(verb):
    return {each["order"]: each["end"] for each in verb("orders --json")["orders"]}


def test_only_a_plant_that_is_really_opened_creates_the_file(verb):
    Path("bad.csv").write_text("order,colour\n")
    for words in (
        "status",
        "release",
        "replan",
        "replan --preview",
        "backup copy.sqlite",
        "take-orders plan.csv",
    ):
        assert "There is no workspace" in verb(words, 2, file="wrok.sqlite")
    verb("open bad.csv", 2, file="wrok.sqlite")
    verb("open plant.json --preview", file="wrok.sqlite")
    assert list(Path().glob("wrok*")) == []
    assert "cannot be opened as a workspace" in verb("status", 2, file="plant.json")


def test_an_unconfirmed_command_has_an_exit_status_of_its_own(verb):
    Path("log.csv").write_text("order,machine,start,end\nA,m1a,2029-01-05 00:00,2029-01-05 02:00\n")
    assert "--yes" in verb("report-actuals log.csv", 3)
    assert verb("report-actuals log.csv --json", 3)["effects"]["questions"]
    assert verb("report-actuals log.csv --yes --author mes --json")["command"] == 3
    assert "nothing to undo" in verb("undo --author erp", 2)
    verb("undo --author mes")
    assert ends(verb) == {"A": 2, "B": 5}


def test_a_faulty_schedule_exits_with_its_problems(verb):
    Path("short.csv").write_text("order,machine,start,end\nB,m1a,0,1\nA,m1a,3,5\n")
    assert [each["order"] for each in verb("open-schedule short.csv --json", 1)["problems"]] == ["B"]
    verb("open-schedule short.csv --repair")
    assert ends(verb) == {"A": 5, "B": 3}


def test_a_preview_saves_nothing(verb):
    verb("move A s1 m1a")
    before = verb("status --json")
    for words in "move B s1 m1a", "replan --iterations 5 --keep", "propose-remedy A go_first", "undo":
        outcome = verb(f"{words} --preview --json")
        assert (outcome["effects"]["no_longer_late"], outcome["command"]) == (["A"], None)
    assert verb("status --json") == before


def test_a_replan_waits_to_be_kept_or_discarded(verb):
    assert len(verb("replan --iterations 5 --breakdown m1a 1 --json")["choices"]) >= 2
    assert "wait for `keep`" in verb("choices")
    verb("discard")
    verb("keep", 1)
    verb("replan --iterations 5 --breakdown m1a 1 --keep")
    assert max(ends(verb).values()) == 6


def test_pins_rows_edits_and_going_back(verb):
    Path("slow.csv").write_text("machine,speed\nm1a,0.5\n")
    verb("pin B s1 --at 4")
    assert ends(verb)["B"] == 7
    verb("pin B s1 --no-start")
    verb("change-rows machines slow.csv")
    verb("retime")
    assert ends(verb) == {"A": 4, "B": 10}
    verb("edit plant.json")
    verb("reopen 1")
    assert ends(verb) == {"A": 2, "B": 5}
    verb("unreported as-planned")
    assert not verb("status --json")["only_actuals"]
    assert "Nothing has changed" in verb("clear-actuals")
    verb("start-afresh")
    assert verb("status --json")["schedule"] is None


def test_a_quote_is_accepted_by_its_id(verb):
    quote_id = re.search(r"accept-quote (\w+)", verb("quote --product A --quantity 2 --name Q"))[1]
    verb(f"accept-quote {quote_id}")
    assert ends(verb) == {"A": 2, "B": 5, "Q": 9}


def test_a_quote_that_is_worked_out_again_keeps_its_release(verb):
    first, second = (
        re.search(r"accept-quote (\w+)", verb(f"quote --product A --quantity 2 {wish}"))[1]
        for wish in ("--name Q", "--name R --release 20")
    )
    verb(f"accept-quote {first}")
    verb(f"accept-quote {second}")
    assert ends(verb) == {"A": 2, "B": 5, "Q": 9, "R": 24}


def test_risk_studies_and_calibration_are_saved_for_the_other_verbs(verb):
    assert "On time" in verb("simulate --replications 20 --cv 0.3")
    assert 0 < verb("orders --json")["orders"][0]["on_time"] < 1
    verb("study --iterations 3 --workers 1")
    verb("export study study.xlsx")
    name = verb("study --iterations 3 --workers 1 --json")["scenarios"][-1]["name"]
    workspace = flowtwin.open_workspace("work.sqlite")
    workspace.adopt_scenario(name)
    assert len(workspace.plant().machines) == 2
    rows = (f"L{day},A,1,m1a,{24 * day},{24 * day + 3 + day % 2 / 10}" for day in range(30))
    Path("log.csv").write_text("\n".join(["order,product,quantity,machine,start,end", *rows]))
    assert verb("calibrate log.csv --json")["changes"]
    assert verb("accept-calibration --json")["effects"]["changed"]


def test_readings_and_exports(verb):
    verb("release --note Monday")
    verb("move A s1 m1a")
    assert "1 of 2 late" in verb("status")
    assert "2026-01-05 05:00" in verb("orders")
    assert "Moved A" in verb("history")
    assert "Monday" in verb("versions")
    assert verb("explain A --json")["orders"][0]["tardiness"] == 3
    verb("export schedule then.json --release 1")
    assert flowtwin.read_schedule("then.json").operations[0].order == "A"
    for name in (
        "dates.csv",
        "dispatch.xlsx",
        "dispatch.html",
        "report.html",
        "plant.xlsx",
        "orders.csv",
        "archive.xlsx",
    ):
        verb(f"export {name.partition('.')[0]} out-{name}")
        assert Path(f"out-{name}").stat().st_size
    assert "Use one of" in verb("export dates dates.pdf", 2)
    assert "Choose from" in verb("export plan plan.xlsx", 2)
    assert "overwritten" in verb("backup work.sqlite", 2)


def test_every_command_of_the_workspace_is_offered():
    source = Path(flowtwin.api.workspace.__file__).read_text(encoding="utf-8")
    ours = {each.__name__ for each in Command.__subclasses__() if each.__module__.startswith("flowtwin.")}
    assert {name for name in ours if f".{name}(" not in source} == {"Propose"}
    verbs = {name.partition(" ")[2].replace("-", "_") for name in all_commands()}
    methods = {name for name in vars(flowtwin.Workspace) if not name.startswith("_")}
    assert methods - verbs == {"plant", "schedule", "open_plant", "edit_plant", "set_only_actuals"}


def test_a_nightly_script_works_beside_a_running_server(verb):
    Path("orders.csv").write_text("order,product,quantity,due\nC,Hub,2,2026-01-05 06:00\n")
    Path("routings.csv").write_text("Item,Op No,Work Center,Run Time (min)\nHub,10,s1,30\n")
    command = [sys.executable, "-m", "flowtwin", "serve", "--workspace", "work.sqlite", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]

            def ask(path, body=None):
                with build_opener(ProxyHandler({})).open(
                    url + path, body and json.dumps(body).encode()
                ) as answer:
                    return json.load(answer)

            ask("/api/actuals", {"order": "A", "machine": "m1a", "start": 0, "end": 2})
            ask("/api/orders", [{"order": "W-1", "product": "B", "due": 30}])
            verb("open routings.csv")
            verb("take-orders orders.csv")
            verb("replan --iterations 5 --keep")
            verb("release --author night")
            verb("export dates dates.csv")
            verb("backup copy.sqlite")
            served, history = ask("/api/orders"), ask("/api/history")["commands"]
        finally:
            server.kill()
    assert {each["order"]: each["end"] for each in served["orders"]} == {"B": 5, "C": 6, "W-1": 9}
    assert (served["release"], history[0]["author"]) == (1, "night")
    assert "2026-01-05 06:00" in Path("dates.csv").read_text(encoding="utf-8")
    assert verb("orders --json", file="copy.sqlite")["orders"] == served["orders"]


def test_the_store_counts_its_stock_and_says_when_deliveries_come(verb):
    Path("uses.csv").write_text("product,material,quantity\nA,Board,10\nB,Board,10\n")
    Path("counts.csv").write_text("material;stock\nBoard;12,5\n")
    verb("change-rows uses uses.csv")
    verb("count-stock counts.csv")
    verb("add-delivery Board 10 6")
    assert ends(verb) == {"A": 2, "B": 9}
    verb("move-delivery Board 6 2026-01-05T08:00")
    assert ends(verb) == {"A": 2, "B": 11}
    assert "No delivery of Board is due" in verb("move-delivery Board 6 9", status=1)
    assert verb("count-stock counts.csv --now 1 --json")["effects"]["shortages"] == {}
    assert flowtwin.open_workspace("work.sqlite").plant().materials[0].stock == 22.5
