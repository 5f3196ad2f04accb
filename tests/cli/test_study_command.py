import json
import subprocess
import sys

import openpyxl
import pytest

from flowtwin.files.plant_files import write_plant
from tests.plants import tiny_plant


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    write_plant(tiny_plant({"A": [1, 5], "B": [1, 5]}, cost={"m1a": 10, "m2a": 40}), tmp_path / "plant.json")

    def study(*arguments):
        command = [sys.executable, "-m", "flowtwin", "study", "plant.json", "--workers", "1", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    return study


def test_json_lists_the_scenarios_best_first_and_the_workbook_keeps_names_as_text(run, tmp_path):
    done = run("--add-machines", "2", "--budget", "50", "--iterations", "50", "--json", "--out", "study.xlsx")
    result = json.loads(done.stdout)
    assert (done.returncode, result["baseline"]["makespan"]) == (0, 11)
    assert [(each["added"], each["makespan"], each["cost"]) for each in result["scenarios"]] == [
        ({"s1": 1, "s2": 1}, 6, 50),
        ({"s2": 1}, 7, 40),
        ({"s1": 1}, 11, 10),
        ({"s1": 2}, 11, 20),
    ]
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    assert book["summary"]["A2"].value == result["recommendation"]
    assert (book["scenarios"]["A3"].value, book["scenarios"]["A3"].data_type) == ("+1 s1, +1 s2", "s")


def test_the_terminal_gets_a_table_and_one_sentence(run):
    lines = run("--iterations", "50").stdout.splitlines()
    assert lines[2].split()[:5] == ["+1", "s2", "*7", "36.4%", "40"]
    assert lines[-1] == (
        "Add 1 machine at s2 at a cost of 40: the makespan falls from 11 to 7 min (36.4% less), "
        "and the bottleneck stays at s2."
    )


def test_a_faulty_scenario_file_is_status_2(run, tmp_path):
    (tmp_path / "ideas.toml").write_text('[[scenario]]\nname = "X"\nremove_machine = { machine = "m9" }')
    done = run("--scenarios", "ideas.toml")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith('ideas.toml: scenario "X": there is no machine "m9".')
