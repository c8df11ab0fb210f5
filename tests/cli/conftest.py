"""Runs the built program in a scratch folder."""

import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]

LOW_PASS = """* RC low-pass
V1 in 0 AC 1
R1 in out 1k
C1 out 0 1u
.ac dec 10 1 100k
.print ac v(out)
"""


class Jomega:
    program = CHECKOUT / "build" / "jomega"

    def __call__(self, *arguments, status=0, **keywords):
        keywords.setdefault("stdout", subprocess.PIPE)
        done = subprocess.run(
            [self.program, *arguments],
            check=False,
            stderr=subprocess.PIPE,
            text=True,
            timeout=120,
            **keywords,
        )
        assert done.returncode == status, done.stderr
        return done

    def values(self, *arguments):
        """The frequencies, and the complex results [frequency, output], of a command's CSV."""
        table = np.loadtxt(io.StringIO(self(*arguments).stdout), delimiter=",", skiprows=1, ndmin=2)
        return table[:, 0], table[:, 1::2] + 1j * table[:, 2::2]


@pytest.fixture
def jomega(tmp_path, monkeypatch):
    """The working folder holds rc.cir and bandpass.cir."""
    monkeypatch.chdir(tmp_path)
    Path("rc.cir").write_text(LOW_PASS)
    shutil.copy(CHECKOUT / "examples" / "bandpass.cir", tmp_path)
    return Jomega()
