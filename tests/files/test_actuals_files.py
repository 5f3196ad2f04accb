import pytest

from flowtwin.files.actuals_files import parse_moment, read_actuals
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from tests.files.saving import STARTED, folder


@pytest.fixture
def plant(tmp_path):
    return read_plant(folder(tmp_path, settings=STARTED))


def test_a_log_from_the_floor(tmp_path, plant):
    path = tmp_path / "log.csv"
    path.write_text(
        "Job;Lot;Resource;Started;Finished\na;1;saw;01.03.2027 06:00:01;01.03.2027 06:30\nB;;Booth 2;45;"
    )
    done, running = read_actuals(path, plant)
    assert done[:7] == ("A", 1, "Cut", "Saw", 17, 30_000, None)
    assert running[:7] == ("B", None, "Paint", "Booth 2", 45_000, None, None)
    assert running.place.row == 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"order": "Z"}, 'column "order": there is no order "Z"'),
        ({"machine": "Sow"}, 'Did you mean "Saw"'),
        ({"stage": "Paint"}, 'is at stage "Cut"'),
        ({"order": "B"}, 'skips stage "Cut"'),
        ({"end": 4}, "ends before it starts"),
        ({"start": "2027-02-01"}, "before the plant's time 0"),
        ({"start": None}, "missing"),
        ({"batch": 0}, "from 1"),
    ],
)
def test_a_row_that_contradicts_the_plant_is_refused_with_its_number(plant, change, cause):
    good = {"order": "A", "machine": "Saw", "start": 5}
    with pytest.raises(InputError, match=f"row 2.*{cause}"):
        read_actuals([good, good | change], plant)


@pytest.mark.parametrize("text", ["90", 90, "90.000", "1.5 h", "2027-03-01 07:30"])
def test_a_moment_is_a_time_or_a_date(plant, text):
    assert parse_moment(text, plant) == 90_000


@pytest.mark.parametrize("text", ["", "noon", "03/04/2027"])
def test_anything_else_is_no_moment(plant, text):
    with pytest.raises(InputError):
        parse_moment(text, plant)
