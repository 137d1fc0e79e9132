"""Tests the reader that was written from the format pages, and the Python in the docs."""

import itertools
import re
import subprocess
import sys
from pathlib import Path

import pytest
import simforest

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("measure", ["simrank", "psimrank", "xjaccard"])
@pytest.mark.parametrize("version", [1, 2])
def test_the_second_reader_gives_the_same_scores(measure, version):
    index = simforest.open(ROOT / f"formats/frozen/{version}/graph")
    settings = {"measure": measure, "decay": 0.7, "refine": False}
    hits = index.related_batch(list(index)[::5], top=0, **settings)
    # Hits give pairs that score, and neighbours by name add arbitrary ones.
    pairs = list(zip(hits["query"], hits["item"]))[::7] + list(itertools.pairwise(index))

    output = subprocess.check_output(
        [sys.executable, ROOT / "formats/read_graph.py", index.path, measure, "0.7"],
        input="".join(f"{a}\t{b}\n" for a, b in pairs),
        text=True,
    )
    scores = [float(line.split("\t")[2]) for line in output.splitlines()]
    assert scores == pytest.approx(index.sim_batch(pairs, **settings)["score"].tolist(), abs=1e-9)
    assert sum(score > 0 for score in scores) > 200


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, check=True)
