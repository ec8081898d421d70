import pytest
from results.bracket import copy_stored


@pytest.fixture
def database(tmp_path):
    return copy_stored(tmp_path / "run")
