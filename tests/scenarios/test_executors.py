import math
import os
import socket
import subprocess
import sys
import threading
import time

import pytest

from flowtwin.model.errors import InputError
from flowtwin.scenarios.executors import WorkerLostError, cluster, open_executor


def test_a_failed_task_or_a_dead_worker_costs_only_its_own_result():
    with open_executor(1) as executor:
        outcomes = dict(executor.as_finished(math.sqrt, [4, -1, 9]))
        [(_, death)] = executor.as_finished(os._exit, [3])
        assert list(executor.map(print, ["not a reply"])) == [None]
        assert list(executor.map(abs, range(0, -9, -1))) == list(range(9))
    assert (outcomes[4], type(outcomes[-1]), outcomes[9]) == (2, ValueError, 3)
    assert isinstance(death, WorkerLostError)


def test_cancelling_ends_the_workers_in_mid_task():
    cancelled = threading.Event()
    with open_executor(1) as executor:
        worker = executor.pool.submit(os.getpid).result()
        threading.Timer(0.2, cancelled.set).start()
        assert list(executor.as_finished(time.sleep, [3600, 3600], cancelled)) == []
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from flowtwin.scenarios.executors import open_executor\n"
        "print('once')\n"
        "with open_executor(2) as executor:\n"
        "    print(list(executor.map(abs, [-1, -2])))\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (run.stdout, run.stderr) == ("once\n[1, 2]\n", "")


def test_an_unreachable_cluster_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "TIMEOUT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with (
            pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'),
            open_executor(cluster=address),
        ):
            pass


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"workers": 0}, "from 1 to"),
        ({"cluster": " "}, "blank"),
        ({"workers": 1, "cluster": " "}, "not both"),
    ],
)
def test_impossible_wishes_are_refused(wish, message):
    with pytest.raises(InputError, match=message), open_executor(**wish):
        pass
