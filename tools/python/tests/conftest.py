import os
from pathlib import Path

import pytest


@pytest.fixture
def data():
    return Path(os.environ["SIMFOREST_DATA"])


@pytest.fixture
def files():
    """The bytes of an index, by the names of its files."""
    return lambda folder: {path.name: path.read_bytes() for path in Path(folder).iterdir()}
