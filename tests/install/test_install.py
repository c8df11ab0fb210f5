"""Builds programs against an installed copy, outside the checkout."""

import math
import os
import shutil
import subprocess
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
DECK = CHECKOUT / "examples" / "sallen-key.cir"


def run(*command, **environment):
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """It has been moved since it was installed."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", CHECKOUT / "build", "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def build(project, prefix):
    run("cmake", "-GNinja", "-S", project, "-B", project / "b", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", project / "b")
    return project / "b"


def check_sweep(printed):
    s, rows = 2j * math.pi * 1e3, [map(float, line.split()) for line in printed.splitlines()]
    assert len(rows) == 3
    for r1, re, im in rows:
        right = 1 / (1 + s * 10e-9 * (r1 + 11250) + s * s * r1 * 11250 * 20e-9 * 10e-9)
        assert complex(re, im) == pytest.approx(right, rel=1e-12)


def test_c_with_cmake(prefix, tmp_path):
    project = shutil.copytree(CHECKOUT / "examples" / "library", tmp_path / "library")
    check_sweep(run(build(project, prefix) / "sweep", DECK))


def test_c_with_pkg_config(prefix, tmp_path):
    folder = next(prefix.rglob("jomega.pc")).parent
    flags = run("pkg-config", "--cflags", "--libs", "jomega", PKG_CONFIG_PATH=folder).split()
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    run("cc", *strict, CHECKOUT / "examples/library/sweep.c", "-o", tmp_path / "sweep", *flags)
    check_sweep(run(tmp_path / "sweep", DECK, LD_LIBRARY_PATH=folder.parent))


def test_cpp_with_nlopt(prefix, tmp_path):
    project = shutil.copytree(CHECKOUT / "examples" / "nlopt", tmp_path / "nlopt")
    tune = build(project, prefix) / "tune"
    found = [float(line.split()[-1]) for line in run(tune, DECK).splitlines()]
    c = 1 / (2 * math.pi * 2e3 * 11250)
    assert found == pytest.approx([c * 2 / math.sqrt(3), c * math.sqrt(3) / 2], rel=1e-5, abs=0)
    refused = subprocess.run([tune, "missing.cir"], capture_output=True, text=True)
    assert refused.returncode == 1 and "missing.cir" in refused.stderr


def test_a_deck_as_part_of_a_build(prefix, tmp_path):
    project = shutil.copytree(CHECKOUT / "examples", tmp_path / "examples") / "c"
    assert run(build(project, prefix) / "tune")


def symbols(*options):
    return {line.split(maxsplit=2)[-1] for line in run("nm", "-C", *options).splitlines() if line}


def test_the_library_shows_its_public_interface_and_nothing_else(prefix):
    shown = symbols("-D", "--defined-only", next(prefix.rglob("libjomega.so")))
    assert not [name for name in shown if "jomega" not in name or "State" in name or "::ir" in name]
    # The command line uses the public headers alone, and most of what they declare.
    objects = (CHECKOUT / "build" / "CMakeFiles" / "jomega_cli.dir").rglob("*.o")
    undefined = run("nm", "-Cuj", *objects).splitlines()
    needed = {name for name in undefined if name.startswith("jomega::") and "::cli" not in name}
    assert len(needed) > 20 and not needed - shown
