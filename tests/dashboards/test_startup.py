from flowtwin.dashboards.startup import prepare
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.workspace.commands import EditPlant, Source
from tests.plants import tiny_plant
from tests.workspace.opening import workspace_with


def test_starting_again_with_the_same_file_keeps_the_edits(tmp_path):
    times, workspace = {"A": [3, 1], "B": [1, 3]}, workspace_with(tmp_path / "work.sqlite")
    source, edited = Source(plant_to_tables(tiny_plant(times))), tiny_plant(times, due={"A": 2})
    prepare(workspace, source, print)
    workspace.carry_out(EditPlant(1, edited), "planner")
    prepare(workspace, source, print)
    assert workspace.current().plant == edited
