"""Windows lets nobody replace a file that Excel has open. These tests make any system behave so."""

import json
import tempfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.files.writing.output import save
from flowtwin.files.writing.sheets import write_csv
from flowtwin.model.errors import InputError

QUICKLY = "--iterations 5 --threads 1"
SEARCHES = [
    f"plan jobs.csv {QUICKLY}",
    f"replan jobs.csv mine.csv --now 1 {QUICKLY}",
    "validate jobs.csv mine.csv",
    f"study jobs.csv --add-machines 0 {QUICKLY}",
    "bench jobs.csv --methods neh --seeds 2 --iterations 1 --workers 1",
]


def run(command):
    return CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    Path("jobs.csv").write_text("job,cut,sew\nA,1,6\nB,7,2\nC,4,7\n")
    Path("mine.csv").write_text("order,machine\n" + "".join(f"{job},cut-1\n{job},sew-1\n" for job in "ACB"))


def refuse(monkeypatch, method, name):
    original = getattr(Path, method)

    def refusing(self, *arguments, **options):
        target = Path(arguments[0]) if method != "open" else self
        if target.name == name:
            raise PermissionError(13, "The file is being used by another process")
        return original(self, *arguments, **options)

    monkeypatch.setattr(Path, method, refusing)


@pytest.mark.parametrize("method", ["open", "rename"])
@pytest.mark.parametrize("command", SEARCHES)
def test_an_open_file_is_refused_before_the_plant_is_even_read(monkeypatch, command, method):
    Path("jobs.csv").write_text("not a plant")
    Path("out.csv").touch()
    refuse(monkeypatch, method, "out.csv")
    with pytest.raises(InputError, match=r"out\.csv: this is open in another program"):
        run(f"{command} --out out.csv")


def test_an_open_table_in_a_folder_is_named(monkeypatch):
    run("convert jobs.csv plant")
    refuse(monkeypatch, "open", "orders.csv")
    with pytest.raises(InputError, match=r'"orders\.csv" in this folder is open'):
        run("convert jobs.csv plant")


@pytest.mark.parametrize("command", SEARCHES)
def test_a_file_opened_during_the_work_is_saved_beside_it(monkeypatch, command):
    Path("out-2.csv").write_text("last week's")
    refuse(monkeypatch, "replace", "out.csv")
    with pytest.raises(InputError, match=r"The result is in out-3\.csv"):
        run(f"{command} --out out.csv")
    assert sorted(path.name for path in Path().glob("*out*")) == ["out-2.csv", "out-3.csv"]
    assert Path("out-2.csv").read_text() == "last week's"
    assert "16" in Path("out-3.csv").read_text()


def test_what_is_saved_beside_it_is_the_whole_schedule(monkeypatch):
    refuse(monkeypatch, "replace", "out.xlsx")
    with pytest.raises(InputError):
        run(f"plan jobs.csv {QUICKLY} --out out.xlsx")
    verdict = json.loads(run("validate jobs.csv out-2.xlsx --json").stdout)
    assert (verdict["valid"], verdict["makespan"]) == (True, 16)


def test_a_folder_that_has_gone_leaves_the_result_among_the_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    saved = save(Path("share/out.csv"), lambda path: write_csv(path, ["end"], [[16]]))
    assert (saved, saved.read_text().split()) == (tmp_path / "out-2.csv", ["end", "16"])
