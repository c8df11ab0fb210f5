"""`jomega soe`: listings, trees and building blocks."""

import ast
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

MIXED = """* every kind of value
.param base=50 k=0.9
V1 in 0 AC 2 30
R1 in a {base}
T1 a 0 b 0 Z0=75 TD=1u
L1 b 0 1m
L2 c 0 {4m*sqrt(base/50)}
K1 L1 L2 {k}
X1 c out stage r={2*base}
.subckt stage p q r=1
R1 p m {r}
C1 m 0 1n
E1 q 0 m 0 3
.ends
.ac dec 3 1k 1meg
.print ac v(out) i(L1)
"""

LIBRARY = """* a library with no circuit of its own
.param gain=5
.subckt stage p q r=1k
R1 p m {r}
C1 m 0 10n
C2 m q 1n
E1 q 0 m 0 {-gain}
.ends
.subckt tee p q
R1 p m 1k
L1 m 0 10m
R2 m q 2k
.ends
"""

USER = """* uses a block twice
.include {}
V1 in 0 AC 1
R1 in a 100
X1 a b {name}
X2 b out {name}
R2 out 0 5k
.ac dec 3 100 1meg
.print ac v(out) i(V1)
"""


def statements(text):
    """(keyword, name, expression) for each line that has a value."""
    for line in text.splitlines():
        left, _, right = line.split("#")[0].partition("=")
        if right:
            yield *["", *left.split()][-2:], right.strip(" ;")


@pytest.mark.parametrize("form", ["stable", "compact"])
def test_python_evaluates_and_counts_the_listing(jomega, form):
    command = ["soe", "bandpass.cir", "--form", form]
    hertz, results = jomega.values("sweep", "bandpass.cir")
    values, operators, equations = {"s": 2j * np.pi * hertz}, [], 0
    for keyword, name, expression in statements(jomega(*command).stdout):
        values[name] = eval(expression, values)
        tree = ast.walk(ast.parse(expression))
        found = [type(node.op) for node in tree if isinstance(node, ast.BinOp)]
        if keyword == "stamp":
            assert len(found) == 1
        elif keyword != "param":
            operators += found
            equations += 1
    assert_allclose(values["v_out"], results[:, 0], rtol=1e-9)
    report = json.loads(jomega(*command, "--json").stdout)
    assert report["multiplications"] == operators.count(ast.Mult) + operators.count(ast.Div)
    assert report["additions"] == operators.count(ast.Add) + operators.count(ast.Sub)
    assert report["equations"] == equations


@pytest.mark.parametrize("setting", ["base=80", "X1.R1=3k", "x1.r=7", "k=0.5"])
def test_a_listing_stands_in_for_its_deck(jomega, setting):
    Path("mixed.cir").write_text(MIXED)
    jomega("soe", "mixed.cir", "-o", "mixed.soe")
    hertz, right = jomega.values("sweep", "mixed.cir", "--set", setting)
    again, results = jomega.values("sweep", "mixed.soe", "--set", setting)
    assert_allclose(again, hertz, rtol=1e-14)
    assert_allclose(results, right, rtol=1e-9)


def test_the_tree_as_text_and_for_graphviz(jomega):
    command = ["soe", "bandpass.cir", "--bmin", "4", "--parts", "3"]
    report = json.loads(jomega(*command, "--json", "-o", "tree.dot").stdout)
    tree = jomega(*command, "--tree").stdout
    assert report["partition"] == "loop-index"
    assert 1 < tree.count("Terminal block") <= 3
    assert len(tree.splitlines()) == report["blocks"]
    drawn = subprocess.run(["dot", "-Tplain", "tree.dot"], capture_output=True, check=True).stdout
    assert drawn.count(b"\nedge ") == report["blocks"] - 1


@pytest.mark.parametrize("name", ["stage", "tee"])
@pytest.mark.parametrize("form", ["stable", "compact"])
def test_a_saved_subcircuit_works_as_the_original(jomega, name, form):
    Path("library.cir").write_text(LIBRARY)
    jomega("soe", "library.cir", "--block", name, "--form", form, "-o", "block.soe")
    Path("original.cir").write_text(USER.format("library.cir", name=name))
    Path("saved.cir").write_text(USER.format("block.soe", name=name))
    for setting in [[], ["--set", "X2.R1=330"]]:
        right = jomega.values("sweep", "original.cir", *setting)[1]
        assert_allclose(jomega.values("sweep", "saved.cir", *setting)[1], right, rtol=1e-10)


def test_a_whole_deck_as_a_block(jomega):
    jomega("soe", "bandpass.cir", "--pins", "in,out", "-o", "block.soe")
    Path("user.cir").write_text(
        "* user\n.include block.soe\nV1 a 0 AC 1\nX1 a b bandpass\n.ac dec 50 100 100k\n"
    )
    right = jomega.values("sweep", "bandpass.cir")[1]
    assert_allclose(jomega.values("sweep", "user.cir", "--out", "v(b)")[1], right, rtol=1e-9)


@pytest.mark.parametrize(
    ("body", "name", "message"),
    [
        ("R1 p 0 1", "cel", "did you mean 'cell'"),
        ("R1 p vdd 1", "cell", "global node vdd"),
        ("D1 p 0 d\n.model d d", "cell", "not linear"),
    ],
)
def test_what_cannot_be_a_block(jomega, body, name, message):
    Path("cell.cir").write_text(f"* cell\n.global vdd\n.subckt cell p\n{body}\n.ends\n")
    assert message in jomega("soe", "cell.cir", "--block", name, status=1).stderr
