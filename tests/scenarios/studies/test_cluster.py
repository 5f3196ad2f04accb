"""A real Dask cluster on loopback, started with the commands that the manual gives."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client

from flowtwin.model.errors import InputError
from flowtwin.scenarios.executors import WorkerLostError, cluster, open_executor
from flowtwin.scenarios.studies import study
from flowtwin.scheduler.generators.kinds import generate

ON_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as running:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
            process = running.enter_context(
                subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            running.callback(process.kill)
            return process

        yield start


def address_in(path):
    for _ in range(1200):
        if path.exists() and path.read_text().endswith("}"):
            return json.loads(path.read_text())["address"]
        time.sleep(0.1)
    raise TimeoutError("The scheduler did not start.")


def test_a_cluster_that_loses_a_worker_gives_the_local_table(dask, tmp_path, monkeypatch):
    plant = generate("skipping", orders=14, stages=3, machines=2, seed=1).plant
    wishes = {"add_machines": 2, "iterations": 300, "cv": 0.1, "replications": 10}
    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    local = study(plant, workers=1, **wishes).to_json()
    address = address_in(tmp_path / "scheduler.json")

    with Client(address, set_as_default=False, timeout=60) as client:
        with monkeypatch.context() as impatient, pytest.raises(InputError, match="has no workers"):
            impatient.setattr(cluster, "TIMEOUT_SECONDS", 2)
            study(plant, cluster=address)
        workers = {
            name: dask("worker", address, "--nthreads", "1", "--no-nanny", "--name", name) for name in "ab"
        }
        client.wait_for_workers(2, timeout=120)
        with (
            monkeypatch.context() as changed,
            pytest.raises(InputError, match=r"computer has 0\.1\.0\+other"),
        ):
            changed.setattr(cluster, "version", lambda: "0.1.0+other")
            study(plant, cluster=address)
        names = {at: worker["name"] for at, worker in client.scheduler_info()["workers"].items()}
        killed = []

        def kill_a_busy_worker(share, text):
            if share > 0.3 and not killed:
                killed.extend([names[at] for at, tasks in client.processing().items() if tasks][:1])
                for name in killed:
                    workers[name].kill()

        remote = study(plant, cluster=address, progress=kill_a_busy_worker, **wishes).to_json()
        assert len(killed) == len(client.nthreads()) == 1
    assert remote == local
    assert (len(remote["scenarios"]), remote["failed"]) == (9, [])

    with open_executor(cluster=address) as executor:
        endless = executor.pool.submit(time.sleep, 3600)
        scheduler.kill()
        assert isinstance(endless.exception(timeout=120), WorkerLostError)
