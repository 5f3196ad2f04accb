from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from flowtwin.scenarios.executors import Executor
from flowtwin.scenarios.studies import study


@pytest.fixture(autouse=True)
def journals(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "flowtwin" / "studies"


@pytest.fixture
def study_here():
    """In this process, which saves starting workers and lets a test watch them."""
    with ThreadPoolExecutor(1) as thread:
        yield partial(study, iterations=100, executor=Executor(thread, 1))
