"""The compact form against SCAPP's counts (Hassoun and Lin 1995, tables I and IV)."""

import json
from pathlib import Path

import pytest

# Example 9.2 of their report of 1988, which is figure 10 of the paper.
EXAMPLE = """* example 9.2
c1 0 8 VAR
r2 2 8 VAR
c3 7 8 VAR
c4 1 2 VAR
r5 2 3 VAR
r6 2 9 VAR
e7 7 10 2 9 VAR = u7
r8 0 5 VAR
r9 5 6 VAR
f10 1 0 r5 VAR = B10
r11 1 3 VAR
r12 0 2 VAR
c13 0 6 VAR
r14 0 7 VAR
r15 5 7 VAR
c16 6 7 VAR
r17 3 0 VAR
r18 2 7 VAR
c19 7 9 VAR
r20 2 10 VAR
r21 9 10 VAR
.output v8 v10
"""


@pytest.mark.parametrize(
    ("deck", "options", "multiplications", "additions"),
    [
        pytest.param("bandpass.cir", [], 48, 27, id="band-pass, their best partition"),
        pytest.param("bandpass.cir", ["--partition=loop-index"], 64, 31, id="band-pass, torn"),
        pytest.param("bandpass.cir", ["--partition=none"], 79, 35, id="band-pass, whole"),
        pytest.param("example.cir", ["--in=v(8)"], 66, 70, id="example 9.2"),
        pytest.param(
            "example.cir", ["--in=v(8)", "--partition=loop-index"], 66, 70, id="9.2, torn"
        ),
        pytest.param("example.cir", ["--in=v(8)", "--partition=none"], 102, 89, id="9.2, whole"),
    ],
)
def test_no_more_operations_than_scapp(jomega, deck, options, multiplications, additions):
    Path("example.cir").write_text(EXAMPLE)
    report = json.loads(jomega("soe", deck, "--form=compact", "--json", *options).stdout)
    assert 0 < report["multiplications"] <= multiplications
    assert 0 < report["additions"] <= additions
