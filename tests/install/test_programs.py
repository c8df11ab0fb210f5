"""Every program that tests, examples and benchmarks call comes from a package that ./dev names."""

import re
import shutil
import subprocess
from pathlib import Path

import harness
import pytest
from programs import CHECKOUT, named_packages, programs_of

pytestmark = pytest.mark.skipif(not shutil.which("dpkg-query"), reason="this is not Debian")


def test_tests_and_examples_can_call_no_other_program():
    """They run as this test does, and the examples are run by tests."""
    reached = subprocess.check_output(["bash", "-c", "IFS=:; ls $PATH"], text=True).split()
    assert set(reached) == programs_of(named_packages()).keys()


def test_a_package_that_is_not_named_gives_no_program():
    packages = named_packages()
    assert {"dot", "cc", "bash"} <= programs_of(packages).keys()
    packages.remove("graphviz")
    assert "dot" not in programs_of(packages)


def test_benchmarks_call_only_such_programs():
    assert set(harness.TOOLS) <= programs_of(named_packages()).keys()
    with pytest.raises(SystemExit, match="TOOLS"):
        harness.output_of("true")
    starts_processes = re.compile(r"subprocess|\bos\.(system|popen|exec|spawn)|\b(system|popen)\(")
    sources = [*(CHECKOUT / "bench").glob("*.*"), *(CHECKOUT / "examples").rglob("*.py")]
    assert [path for path in sources if starts_processes.search(path.read_text())] == [
        Path(harness.__file__)
    ]
