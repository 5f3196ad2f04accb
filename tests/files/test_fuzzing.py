"""Whatever it is given, a reader returns a result or raises an InputError."""

import copy
import json
from contextlib import suppress
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flowtwin.files.actuals_files import read_actuals
from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.files.previews import MEANINGS, preview_tables
from flowtwin.files.schedule_files import read_schedule
from flowtwin.files.tables.columns import PLANT_TABLES, SETTINGS
from flowtwin.model.errors import InputError
from tests.files.exports.test_erps import EXPORTS
from tests.files.saving import files, folder, rows_of

SAMPLES = Path(__file__).parent / "samples"
TABLES = json.loads((SAMPLES / "plant-1.json").read_text())
NEWER_TABLES = [json.loads((SAMPLES / f"plant-{version}.json").read_text()) for version in (2, 3)]
PLANT = read_plant(TABLES)

fuzzed = settings(max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
COLUMNS = sorted({column.name for table in PLANT_TABLES.values() for column in table.columns})
WORDS = [
    *COLUMNS, "job", "machines", "Cut", "Paint", "Saw", "Door", "Gate", "wood", "A", "*", "-", "", "Total",
    "Time (h)", "0", "1", "-1", "1,250", "1.5", "1e400", "1e-400", "9" * 30, "1/0", "1:30", "90 min", "²",
    "٣", "03/04/2027", "2027-03-28 02:30", "0001-01-01", "2999-12-31 24:00", "20270231", "Mon-Fri", "24:00",
    "inf", "nan", "#REF!", '"',
]  # fmt: skip
EXPORT_WORDS = [*WORDS[len(COLUMNS) :], *MEANINGS["jobs"], *MEANINGS["times"], "", "", "h", "pcs/h", "Done"]
words = st.sampled_from(WORDS) | st.text(max_size=5) | st.text("0123456789.,:-/ ehT", max_size=12)
values = st.recursive(
    words
    | st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.datetimes()
    | st.times()
    | st.timedeltas(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)
texts = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)),
    st.lists(st.lists(st.sampled_from(WORDS) | words, max_size=5), max_size=6),
    st.sampled_from(",;\t"),
)


def read_every_way(source, settings=None):
    with suppress(InputError):
        read_schedule(source, PLANT)
    with suppress(InputError):
        read_actuals(source, PLANT)
    try:
        plant = read_plant(source, settings)
    except InputError as error:
        assert error.faults and all(fault.message for fault in error.faults)
    else:
        assert read_plant(plant_to_tables(check_plant(plant))).fingerprint == plant.fingerprint


@fuzzed
@given(data=st.data())
def test_any_value_in_any_cell(data):
    tables = copy.deepcopy(data.draw(st.sampled_from([TABLES, *NEWER_TABLES])))
    name = data.draw(st.sampled_from([name for name in ("settings", *PLANT_TABLES) if tables.get(name)]))
    record = tables[name] if name == "settings" else data.draw(st.sampled_from(tables[name]))
    columns = SETTINGS if name == "settings" else PLANT_TABLES[name].columns
    record[data.draw(st.sampled_from(columns)).name] = data.draw(words | values)
    read_every_way(tables)


@fuzzed
@given(key=st.sampled_from([*TABLES, "operations", "jobs", "makespan"]), value=values)
def test_any_value_for_a_table(key, value):
    read_every_way(TABLES | {key: value})
    read_every_way({"operations": [{"order": "A", "machine": "Saw", "start": value}], key: value})


@fuzzed
@given(text=texts)
def test_any_single_table(tmp_path, text):
    (tmp_path / "jobs.csv").write_bytes(text.encode())
    read_every_way(tmp_path / "jobs.csv")


@fuzzed
@given(name=st.sampled_from(["settings", "setups Cut", *PLANT_TABLES]), text=texts)
def test_any_table_in_a_folder(tmp_path, name, text):
    read_every_way(folder(tmp_path, **{name: text}))


@fuzzed
@given(
    sample=st.sampled_from(["plant-1.json", "plant-1.xlsx", "schedule-1.json", "schedule-1.csv"]),
    share=st.floats(0, 1),
    lost=st.integers(0, 20),
    added=st.binary(max_size=4),
)
def test_any_damage_to_a_file(tmp_path, sample, share, lost, added):
    content = (SAMPLES / sample).read_bytes()
    at = int(share * len(content))
    (tmp_path / sample).write_bytes(content[:at] + added + content[at + lost :])
    read_every_way(tmp_path / sample)


@fuzzed
@given(data=st.data())
def test_any_word_in_any_cell_of_an_export(tmp_path, data):
    tables = {
        name: rows_of(text.replace(",", ".").replace(";", ",") if ";" in text else text)
        for name, text in data.draw(st.sampled_from(list(EXPORTS.values()))).items()
    }
    for _ in range(2):
        row = data.draw(st.sampled_from([row for rows in tables.values() for row in rows if row]))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from(EXPORT_WORDS))
    texts = {
        name: "\n".join("\t".join(cell or "" for cell in row) for row in rows)
        for name, rows in tables.items()
    }
    paths = files(tmp_path, **texts)
    read_every_way(paths, {"start": "2027-03-01"})
    with suppress(InputError):
        preview_tables(paths)
    with suppress(InputError):
        read_orders(paths[-1], PLANT)
