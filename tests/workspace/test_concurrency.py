"""Several threads and processes with one file."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from flowtwin.planning.merging import ConflictError
from flowtwin.workspace.commands import EditPlant, Source, TakeOrders
from flowtwin.workspace.job_runner import BusyError
from flowtwin.workspace.workspace import Workspace
from tests.workspace.small_line import do, line, propose

OPENING = """
import sys, threading
from pathlib import Path
from flowtwin.workspace.commands import Source, TakeOrders
from flowtwin.workspace.workspace import Workspace
workspace = Workspace(Path(sys.argv[1]))
"""


def program(workspace, text, *words):
    command = [sys.executable, "-u", "-c", OPENING + text, str(workspace.path), *words]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def at_once(work, count=6):
    together = threading.Barrier(count)

    def when_all_are_ready(number):
        together.wait(60)
        return work(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(when_all_are_ready, range(count)))


def test_orders_from_several_threads_all_go_through(workspace):
    numbers = at_once(
        lambda at: do(workspace, TakeOrders(Source([{"order": f"N{at}", "product": "D"}]))).command_id
    )
    assert sorted(numbers) == [5, 6, 7, 8, 9, 10]
    assert sorted(workspace.current().unplanned) == ["N0", "N1", "N2", "N3", "N4", "N5"]


def test_orders_from_two_processes_all_go_through(workspace):
    text = """
print("ready")
input()
for number in range(8):
    order = {"order": f"{sys.argv[2]}{number}", "product": "D"}
    workspace.carry_out(TakeOrders(Source([order])), sys.argv[2])
"""
    with program(workspace, text, "X") as one, program(workspace, text, "Y") as other:
        assert one.stdout.readline() == other.stdout.readline() == "ready\n"
        for process in one, other:
            print(file=process.stdin, flush=True)
    assert (one.returncode, other.returncode) == (0, 0)
    assert sorted(workspace.current().unplanned) == [
        f"{name}{number}" for name in "XY" for number in range(8)
    ]
    assert sorted(each.author for each in workspace.history.latest(16)) == ["X"] * 8 + ["Y"] * 8


def test_of_changes_to_one_value_from_one_version_exactly_one_wins(workspace):
    def change(number):
        with suppress(ConflictError):
            return do(workspace, EditPlant(1, line(weight={"C": 2 + number}))) and 2 + number

    winners = list(filter(None, at_once(change)))
    assert winners == [workspace.current().plant.order_named["C"].weight]


def test_a_job_of_another_process_is_alive_until_that_is_killed_and_then_told_of_until_dismissed(workspace):
    text = """
workspace.jobs.start("risk", "Simulating", "Ann", lambda job: None).result()
workspace.jobs.start("search", "Replanning", "Ann", lambda job: threading.Event().wait())
print("started")
input()
"""
    jobs = workspace.jobs
    with program(workspace, text) as process:
        try:
            assert process.stdout.readline() == "started\n"
            assert (list(jobs.alive()), jobs.interrupted()) == (["search"], {})
            with pytest.raises(BusyError, match="which Ann started"):
                propose(workspace)
        finally:
            process.kill()
    assert (jobs.alive(), [each.title for each in jobs.interrupted().values()]) == ({}, ["Replanning"])
    jobs.dismiss("search")
    assert Workspace(workspace.path).jobs.interrupted() == {}
    assert propose(workspace)
