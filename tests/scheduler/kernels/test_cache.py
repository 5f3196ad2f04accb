import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from flowtwin.scheduler.kernels import compiling

KERNEL = f"""
from {compiling.__name__} import kernel
from factors import FACTOR

@kernel
def scaled(number):
    return FACTOR * number
"""


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    numba.config.reload_config()
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "scaling.py").write_text(KERNEL)
    (tmp_path / "factors.py").write_text("FACTOR = 2")
    monkeypatch.syspath_prepend(tmp_path)

    def restart():
        compiling._digest.cache_clear()
        for module in "scaling", "factors":
            sys.modules.pop(module, None)
        return importlib.import_module("scaling").scaled

    yield restart
    monkeypatch.undo()
    numba.config.reload_config()


def flipped_in_the_middle(content):
    quarter = len(content) // 4
    return (
        content[:quarter]
        + bytes(byte ^ 1 for byte in content[quarter : quarter + 16])
        + content[quarter + 16 :]
    )


@pytest.mark.parametrize("ending", ["nbi", "nbc", "*"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-40], flipped_in_the_middle])
def test_a_damaged_cache_heals(restart, tmp_path, ending, damage):
    restart()(1)
    files = list(tmp_path.glob(f"cache/*/*.{ending}"))
    assert files
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    first, second = restart(), restart()
    assert (first(21), second(21)) == (42, 42)
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)


def test_an_index_that_points_to_another_variant_is_not_believed(restart, tmp_path):
    scaled = restart()
    scaled(1), scaled(1.0)
    for_integers, for_floats = sorted(tmp_path.glob("cache/*/*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert restart()(1.25) == 2.5


def test_a_constant_that_changed_in_another_module_is_not_served_stale(restart, tmp_path):
    assert restart()(1) == 2
    (tmp_path / "factors.py").write_text("FACTOR = 3")
    assert restart()(1) == 3


def test_a_cache_that_cannot_be_written_is_done_without(restart, monkeypatch):
    def refuse(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("This would hang on Windows."))
    found_a_folder = restart()
    monkeypatch.setattr("os.replace", refuse)
    assert found_a_folder(21) == 42
    monkeypatch.setattr(Path, "touch", refuse)
    found_none = restart()
    assert (found_none(21), found_none.stats.cache_path) == (42, None)


def test_a_kernel_waits_for_the_process_that_is_compiling_it_without_fcntl(restart, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    scaled = restart()
    other = (
        "import pathlib, sqlite3, sys, time; lock = sqlite3.connect(sys.argv[1]);"
        "lock.execute('BEGIN EXCLUSIVE'); print(flush=True); time.sleep(1); pathlib.Path('done').touch()"
    )
    scaled(1)
    [lock] = tmp_path.glob("cache/*/*.lock")
    with subprocess.Popen(
        [sys.executable, "-c", other, lock], stdout=subprocess.PIPE, cwd=tmp_path
    ) as holder:
        holder.stdout.readline()
        assert restart()(21) == 42
        assert (tmp_path / "done").exists()
