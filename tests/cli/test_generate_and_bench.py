import json

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from flowtwin.scheduler.generators.kinds import KINDS, generate


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command):
    return CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)


def test_the_help_names_every_kind():
    words = "".join(run("generate --help").stdout.split())
    assert all(kind in words for kind in KINDS)


def test_a_generated_plant_is_written_with_its_known_schedule():
    run("generate gap-free --orders 9 --stages 3 --machines 2-3 --seed 4 --out p.xlsx --schedule known.csv")
    assert read_plant("p.xlsx").fingerprint == generate("gap-free", 9, 3, (2, 3), 4).plant.fingerprint
    assert json.loads(run("validate p.xlsx known.csv --json").stdout)["valid"]


def test_a_whole_design_goes_into_a_folder(tmp_path):
    written = json.loads(run("generate skipping-small --design --out small --json").stdout)["problems"]
    assert len(written) == len(list((tmp_path / "small").iterdir())) == 24


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out p.json --machines many", "a range such as 1-4"),
        ("--out p.json --schedule s.json", "come without a schedule"),
        ("--out p.json --schedule p.json", "a file each"),
        ("--out p.json --count 2", "need a folder"),
        ("--out set --design --orders 5", "takes its sizes from the paper"),
    ],
)
def test_flags_that_do_not_fit_are_refused_and_nothing_is_written(flags, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(f"generate skipping {flags}")
    assert not list(tmp_path.iterdir())


def test_bench_compares_a_folder_of_plants_and_does_not_repeat_itself(tmp_path):
    run("generate skipping-small --count 2 --out small")
    command = "bench small --methods ils,ig --seeds 2 --iterations 3 --workers 1 --out results.csv"
    first = json.loads(run(f"{command} --json").stdout)
    assert (first["trials"], first["resumed"]) == (8, 0)
    assert {(row["method"], row["problems"]) for row in first["methods"]} == {("ils", 2), ("ig", 2)}
    again = run(f"{command} --plot plot.html")
    assert "8 of them were there already" in again.stderr
    assert "95% interval" in again.stdout
    assert "Makespan above the best known" in (tmp_path / "plot.html").read_text(encoding="utf-8")
