import json

import pytest
from typer.testing import CliRunner

import flowtwin
from flowtwin.cli.app import build_app
from flowtwin.model.errors import InputError


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """The floor takes 12 for the standard's 10, and 15 for its 20."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text("job,cut,pack\nA,10,20\n")
    rows = [
        f"A,{machine},{100 * at},{100 * at + length}\n"
        for machine, length in (("cut-1", 12), ("pack-1", 15))
        for at in range(20)
    ]
    (tmp_path / "log.csv").write_text("order,machine,start,end\n" + "".join(rows))


def calibrate(*words, typed=None):
    command = ["calibrate", "jobs.csv", "log.csv", *words]
    return CliRunner().invoke(build_app(), command, input=typed, catch_exceptions=False).stdout


def times_written():
    return [row.time for row in flowtwin.read_plant("new.json").times]


def test_the_changes_are_written_and_reported_with_their_evidence():
    result = json.loads(calibrate("--out", "new.json", "--json"))
    assert times_written() == [12, 15]
    assert [(each["stage"], each["old"], each["new"], each["runs"]) for each in result["changes"]] == [
        ("cut", 10, 12, 20),
        ("pack", 20, 15, 20),
    ]
    assert all(each["interval"][0] < each["new"] < each["interval"][1] for each in result["changes"])
    assert (result["backtest"]["before"], result["backtest"]["after"]) == (25, 0)


def test_only_the_accepted_changes_are_written():
    assert "1 of 2 changes" in calibrate("--out", "new.json", "--accept", "2")
    assert times_written() == [10, 15]
    calibrate("--out", "new.json", "--ask", typed="y\nn\n")
    assert times_written() == [12, 20]


@pytest.mark.parametrize(
    ("numbers", "message"), [("1-3", "no change 3"), ("2-1", "such as"), ("x", "such as")]
)
def test_wrong_numbers_are_refused(numbers, message):
    with pytest.raises(InputError, match=message):
        calibrate("--out", "new.json", "--accept", numbers)


@pytest.mark.filterwarnings("ignore::flowtwin.InputWarning")
def test_the_api_gives_the_same():
    found = flowtwin.calibrate("jobs.csv", "log.csv")
    assert [row.time for row in found.plant.times] == [12, 15]
    assert found.to_json() | {"accepted": []} == json.loads(calibrate("--json"))
