"""The whole job on a large plant: read a workbook, plan for 10 s, validate, and write a workbook.

    python -m benchmarks.large_plant

The peer is pandas, which only reads the one workbook and writes the other's schedule.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.reading import made_up_plant
from flowtwin.files.plant_files import write_plant

ORDERS, FAMILIES, SECONDS = 5000, 20, 10


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plant, schedule = Path(folder, "plant.xlsx"), Path(folder, "plan.xlsx")
        write_plant(made_up_plant(ORDERS, FAMILIES), plant)
        command = (
            sys.executable,
            "-m",
            "flowtwin",
            "plan",
            plant,
            f"--time-limit={SECONDS}",
            "--out",
            schedule,
        )
        began = time.perf_counter()
        subprocess.run(command, check=True)
        ours = time.perf_counter() - began
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024

        operations = pd.read_excel(schedule, "schedule", engine="calamine")
        began = time.perf_counter()
        pd.read_excel(plant, None, engine="calamine")
        operations.to_excel(Path(folder, "copy.xlsx"), engine="xlsxwriter")
        peer = time.perf_counter() - began
    print(f"{ours:.1f} s and {megabytes:.0f} MB; less the search, {(ours - SECONDS) / peer:.1f} times pandas")


if __name__ == "__main__":
    main()
