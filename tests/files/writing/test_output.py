import pytest

from flowtwin.files.writing.output import atomic_path, check_output
from flowtwin.model.errors import InputError
from tests.files.saving import folder


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "plan.json"
    target.write_text("old")
    with pytest.raises(InputError, match="No space"), atomic_path(target) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("week.json", "is an input"),
        ("link.json", "is an input"),
        ("plant/../week.json", "is an input"),
        ("plant/orders.csv", "table of the input"),
        ("plant/setups_Cut.csv", "table of the input"),
        ("plan.pdf", "Use one of: .json, .csv"),
        ("nowhere/plan.json", "no folder"),
        ("x" * 300 + ".json", "cannot be written"),
    ],
)
def test_output_is_refused_before_any_work(tmp_path, name, cause):
    (tmp_path / "week.json").touch()
    (tmp_path / "link.json").symlink_to(tmp_path / "week.json")
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name, [tmp_path / "week.json", folder(tmp_path), None], (".json", ".csv"))
