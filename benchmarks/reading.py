"""Reading large plants beside pandas, and refusing input that is past a limit.

    python -m benchmarks.reading [SCALE]

Each measurement runs in a process of its own, so that its peak memory is its own too.
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from flowtwin.files import limits
from flowtwin.files.plant_files import read_plant, write_plant
from flowtwin.files.writing.sheets import write_sheets
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Product, RunTime, Setup, Stage


def made_up_plant(orders: int, families: int, stages: int = 10, machines: int = 5) -> Plant:
    """Each order has a product of its own, and each stage a setup for every pair of families."""
    draw = random.Random(0).randint
    names = [f"stage {number}" for number in range(stages)]
    return Plant(
        stages=tuple(map(Stage, names)),
        machines=tuple(Machine(f"{stage}-{number}", stage) for stage in names for number in range(machines)),
        products=tuple(Product(f"P{number}", f"F{number % families}") for number in range(orders)),
        orders=tuple(Order(f"A{number}", f"P{number}", draw(1, 50)) for number in range(orders)),
        times=tuple(
            RunTime(f"P{number}", stage, Fraction(draw(1, 999), 100))
            for number in range(orders)
            for stage in names
        ),
        setups=tuple(
            Setup(stage, f"F{source}", f"F{target}", draw(1, 99) * 1000)
            for stage in names
            for source in range(families)
            for target in range(families)
        ),
    )


def files_past_a_limit(folder: Path) -> Iterator[Path]:
    texts = {
        "rows.csv": "job,Cut\n" + "A,1\n" * (3 * limits.MAX_ROWS),
        "size.csv": "x" * (limits.MAX_FILE_BYTES + 1),
        "nesting.json": '{"orders":' + "[" * 10**6,
        "lots.csv": "job,quantity,max_batch,Cut\nA,1000000000,1,1",
        "horizon.csv": "job,Cut\nA,1e14",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
        yield folder / name
    write_sheets(folder / "small.xlsx", {"jobs": (["job"], [])})
    row = '<row r="{0}"><c r="A{0}"><v>1</v></c><c r="B{0}"><v>1</v></c></row>'
    sheets = {
        "rows.xlsx": "".join(map(row.format, range(2, limits.MAX_ROWS + 10))),
        "unpacked.xlsx": " " * limits.MAX_UNPACKED_BYTES,
    }
    for name, added in sheets.items():
        with (
            zipfile.ZipFile(folder / "small.xlsx") as small,
            zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as large,
        ):
            for member in small.namelist():
                large.writestr(
                    member, small.read(member).decode().replace("</sheetData>", f"{added}</sheetData>")
                )
        yield folder / name


def read_with_pandas(path: Path) -> None:
    """Only loads the cells: no names are matched, and nothing is checked."""
    import pandas as pd

    if path.is_dir():
        for file in path.iterdir():
            pd.read_csv(file, dtype=str)
    elif path.suffix == ".xlsx":
        pd.read_excel(path, sheet_name=None, dtype=str, engine="calamine")
    else:
        for records in json.loads(path.read_text()).values():
            if isinstance(records, list):
                pd.DataFrame(records)


def measure_here(reader: str, path: Path) -> None:
    if reader == "pandas":
        import pandas  # noqa: F401 - so that importing is not timed
    started, outcome = time.process_time(), "read"
    try:
        (read_with_pandas if reader == "pandas" else read_plant)(path)
    except InputError as error:
        outcome = error.faults[0].message
    print(json.dumps([time.process_time() - started, peak_megabytes(), outcome]))


def peak_megabytes() -> float:
    """Linux counts the parent's memory in a child's ru_maxrss, but not in its VmHWM."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measured(reader: str, path: Path) -> tuple[float, float, str]:
    command = [sys.executable, __file__, "--measure", reader, str(path)]
    seconds, megabytes, outcome = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return seconds, megabytes, outcome


def main(scale: float) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| rows | spelling | CPU s | MB | times pandas |\n|---|---|---|---|---|")
        for orders, families in ((5000 * scale, 20), (142, 142 * scale**0.5)):
            plant = made_up_plant(round(orders), round(families))
            rows = f"{len(plant.times):,} times, {len(plant.setups):,} setups"
            for spelling in ("csv", "plant.json", "plant.xlsx"):
                write_plant(plant, folder / spelling)
                seconds, megabytes, outcome = measured("flowtwin", folder / spelling)
                if outcome != "read":
                    sys.exit(outcome)
                ratio = seconds / measured("pandas", folder / spelling)[0]
                print(f"| {rows} | {spelling} | {seconds:.2f} | {megabytes:.0f} | {ratio:.1f} |", flush=True)
        print("\n| past a limit | CPU s | MB | message |\n|---|---|---|---|")
        for path in files_past_a_limit(folder):
            seconds, megabytes, outcome = measured("flowtwin", path)
            print(f"| {path.name} | {seconds:.2f} | {megabytes:.0f} | {outcome[:70]} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure_here(sys.argv[2], Path(sys.argv[3]))
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 1)
