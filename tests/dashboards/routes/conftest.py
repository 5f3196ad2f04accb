import pytest

from flowtwin.twin.replay import replay
from tests.dashboards.routes.client import PLANT, Erp
from tests.dashboards.serving import workspace_with
from tests.plants import sequences


@pytest.fixture
def erp(tmp_path):
    """A runs from 0 to 2 and B from 2 to 5, each ending just when it is due."""
    return Erp(
        workspace_with(tmp_path / "work.sqlite", PLANT, replay(PLANT, sequences(m1a="A B")).to_schedule())
    )
