"""The fixtures that the tests share."""

import os
from pathlib import Path

import pytest


@pytest.fixture
def data():
    """Gives the folder of the public data."""
    return Path(os.environ["SIMFOREST_DATA"])


@pytest.fixture
def files():
    """Gives a function that returns the bytes of an index, by the names of its files."""

    def read_files(folder):
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}

    return read_files
