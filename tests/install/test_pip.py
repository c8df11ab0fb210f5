"""pip install, each time into a fresh venv. With a cold ccache, this compiles everything."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
DECK = CHECKOUT / "examples" / "sallen-key.cir"
PROGRAM = """
import importlib.resources, pickle, sys, jomega
assert jomega.__file__.startswith(sys.prefix)
assert all((importlib.resources.files(jomega) / f).is_file() for f in ("py.typed", "_core.pyi"))
model = pickle.loads(pickle.dumps(jomega.compile(sys.argv[1], backend="jit")))
print(abs(model.sweep([1e3], {"R1": 11250})[0]))
"""

pytestmark = pytest.mark.packaging


def like_the_checkouts_build():
    """The settings under which ccache finds what was compiled in build/."""
    path = CHECKOUT / "build" / "CMakeCache.txt"
    cache = dict(re.findall(r"^(\w+):\w+=(.*)$", path.read_text() if path.exists() else "", re.M))
    return {
        "CXX": cache.get("CMAKE_CXX_COMPILER", "c++"),
        "SKBUILD_CMAKE_DEFINE": f"JOMEGA_WERROR={cache.get('JOMEGA_WERROR', 'OFF')}",
    }


def run(*command, cwd):
    environment = os.environ | like_the_checkouts_build()
    environment.pop("PYTHONPATH", None)
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-5000:]
    return done.stdout


def install_and_use(requirement, folder):
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    programs = folder / "venv" / "bin"
    run(programs / "pip", "install", "--no-compile", requirement, cwd=folder)
    gain = float(run(programs / "python", "-c", PROGRAM, DECK, cwd=folder))
    assert gain == pytest.approx(0.5**0.5, rel=1e-3)
    row = run(programs / "jomega", "sweep", DECK, "--freq", "1k", cwd=folder).splitlines()[1]
    assert abs(complex(*map(float, row.split(",")[1:]))) == pytest.approx(gain)


def test_from_a_wheel(tmp_path):
    # The wheel is built from the source archive, which therefore has to be whole.
    run(sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, CHECKOUT, cwd=tmp_path)
    install_and_use(next(tmp_path.glob("jomega-*.whl")), tmp_path)


def test_from_a_git_url(tmp_path):
    commit = run("git", "rev-parse", "HEAD", cwd=CHECKOUT).strip()
    install_and_use(f"git+{CHECKOUT.as_uri()}@{commit}", tmp_path)
