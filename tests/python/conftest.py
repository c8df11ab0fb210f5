from pathlib import Path

import pytest

import jomega

LOW_PASS = """* RC low-pass
.param r=1k
V1 in 0 AC 1
R1 in out {r}
C1 out 0 1u
.ac dec 10 1 100k
.print ac v(out)
"""


@pytest.fixture
def examples():
    return Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def deck(tmp_path):
    def write(text=LOW_PASS, name="deck.cir"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def low_pass(deck):
    return jomega.compile(deck())


@pytest.fixture
def band_pass(examples):
    return jomega.compile(examples / "bandpass.cir", out="v(out)")
