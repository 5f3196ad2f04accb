from tests.dashboards.routes.client import Erp
from tests.dashboards.serving import workspace_with
from tests.planning.test_materials import PLANT, REPLAY


def test_a_count_changes_what_the_routes_say_is_short(tmp_path):
    erp = Erp(workspace_with(tmp_path / "work.sqlite", PLANT, REPLAY.to_schedule()))

    def short(answer):
        return [(each["material"], each["quantity"]) for each in answer["shortages"]]

    assert short(erp("GET", "/api/status")) == [("sheet", 4)]
    assert erp("POST", "/api/stock", [{"material": "sheet", "stock": 11}])["saved"]
    for answer in erp("GET", "/api/status"), erp("GET", "/api/schedule"):
        assert short(answer) == [("sheet", 3)]
    operations = erp("GET", "/api/schedule")["schedule"]["operations"]
    assert short(erp("POST", "/api/schedules?preview=true", operations)) == [("sheet", 3)]
    assert "shet" in erp("POST", "/api/stock", [{"material": "shet", "stock": 1}], 400)["error"]
