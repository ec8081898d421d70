import os

import pytest

os.environ["OPENMDAO_REPORTS"] = "0"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """OpenMDAO writes beside the working directory."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def database(tmp_path):
    from runs.bracket import copy_stored

    return copy_stored(tmp_path / "run")
