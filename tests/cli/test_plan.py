import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.model.errors import InputError
from flowtwin.planning import plans
from flowtwin.scenarios.examples import EXAMPLES, example_path

QUICKLY = "--iterations", "50"


def plan(*arguments):
    return CliRunner().invoke(build_app(), ["plan", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,cut,sew\nA,1,6\nB,7,2\nC,4,7\n")
    return tmp_path / "jobs.csv"


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_is_planned_and_proven(example):
    result = plan(example_path(example), *QUICKLY, "--json")
    found = json.loads(result.stdout)
    assert result.exit_code == 0
    assert found["validation"]["valid"]
    assert found["lower_bound"] <= found["makespan"] == found["validation"]["makespan"]


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_what_plan_writes_validate_accepts(jobs, ending):
    out = jobs.with_name(f"plan{ending}")
    assert plan(jobs, *QUICKLY, "--out", out).exit_code == 0
    verdict = json.loads(CliRunner().invoke(build_app(), ["validate", str(jobs), str(out), "--json"]).stdout)
    assert (verdict["valid"], verdict["makespan"]) == (True, 16)


def test_the_input_is_never_overwritten(jobs):
    with pytest.raises(InputError, match="this is an input"):
        plan(jobs, "--out", jobs)


def test_a_decoder_that_is_a_tick_off_is_caught(jobs, monkeypatch):
    solve = plans.solve

    def a_tick_early(*arguments):
        schedule = solve(*arguments)
        *others, last = schedule.operations
        return replace(schedule, operations=(*others, last._replace(end_ticks=last.end_ticks - 1)))

    monkeypatch.setattr(plans, "solve", a_tick_early)
    result = plan(jobs, *QUICKLY, "--out", jobs.with_name("plan.json"))
    assert result.exit_code == 1
    assert "Order B" in result.stdout
    assert not jobs.with_name("plan.json").exists()


def test_bad_input_exits_with_2_and_no_traceback(jobs):
    jobs.write_text("job,cut,sew\nA,-1,6\nB,7,soon\n")
    done = subprocess.run(
        [sys.executable, "-m", "flowtwin", "plan", jobs], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert 'row 2, column "cut"' in done.stderr
    assert 'row 3, column "sew"' in done.stderr
    assert "Traceback" not in done.stderr


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    monkeypatch.setattr("flowtwin.cli.searching._OnTerminal.progress", lambda *_: interrupt())
    pressed = []

    def interrupt():
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    result = plan("--time-limit", 3600, "--json")
    assert json.loads(result.stdout)["validation"]["valid"]
    assert "Stopping with the best so far" in result.stderr


@pytest.mark.parametrize(
    ("command", "words"), [([], {"generate", "bench"}), (["plan"], {"--mps", "--parameter", "msga,"})]
)
def test_help_keeps_what_is_for_researchers_under_its_own_heading(command, words):
    ours, theirs = CliRunner().invoke(build_app(), [*command, "--help"]).stdout.split("For researchers:")
    assert words <= set(theirs.split()) - set(ours.split())


def test_help_imports_nothing_heavy():
    script = "import sys; from flowtwin.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "numba", "pandas", "dash", "ortools", "simpy", "rich.console"} & set(loaded)


def test_the_schedule_is_written_though_nobody_reads_the_summary(jobs):
    reader, writer = os.pipe()
    os.close(reader)
    out = jobs.with_name("plan.json")
    command = [sys.executable, "-m", "flowtwin", "plan", jobs, *QUICKLY, "--out", out]
    status = subprocess.run(command, stdout=writer, stderr=writer, check=False).returncode
    os.close(writer)
    assert (status, json.loads(out.read_text())["makespan"]) == (0, 16)
