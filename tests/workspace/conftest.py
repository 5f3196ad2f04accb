import pytest

from tests.workspace.small_line import in_mid_week


@pytest.fixture
def workspace(tmp_path):
    return in_mid_week(tmp_path)
