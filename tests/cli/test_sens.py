"""jomega sens, against differences of a nodal analysis in 80 digits."""

import csv
import io
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from mpmath import mp

CHECKOUT = Path(__file__).resolve().parents[2]
SCALES = {"meg": 6, "k": 3, "": 0, "m": -3, "u": -6, "n": -9, "p": -12}
NODE_COUNTS = {"e": 4, "g": 4, "t": 4, "o": 3, "k": 0}


def value_of(word):
    digits, suffix = re.fullmatch(r"(.*[\d.])([a-z]*)", word).groups()
    return mp.mpf(float(f"{digits}e{SCALES[suffix]}" if suffix else digits))


def flatten(deck):
    """Each element as name: (kind, nodes, further words), and the value of each parameter."""
    bodies, pins, current = defaultdict(list), {"": []}, ""
    for words in filter(None, map(str.split, deck.lower().splitlines()[1:])):
        if words[0] == ".subckt":
            current, pins[words[1]] = words[1], words[2:]
        elif words[0] == ".ends":
            current = ""
        elif words[0][0] not in ".*":
            bodies[current].append(words)
    elements, values = {}, {}

    def expand(definition, prefix, joined):
        outer = {"0": "0", **dict(zip(pins[definition], joined))}
        for name, *words in bodies[definition]:
            kind, name = name[0], prefix + name
            count = len(words) - 1 if kind == "x" else NODE_COUNTS.get(kind, 2)
            nodes, rest = [outer.get(n, prefix + n) for n in words[:count]], words[count:]
            if kind == "x":
                expand(rest[0], name + ".", nodes)
                continue
            if kind == "t":
                values.update({f"{name}.{w[:2]}": value_of(w[3:]) for w in rest})
            elif kind not in "vio":
                values[name] = value_of(rest.pop())
            elements[name] = (kind, nodes, [prefix + w for w in rest] if kind in "fhk" else rest)

    expand("", "", [])
    return elements, values


def equations(elements, values, s):
    """Rows {unknown: factor} that sum to zero; the unknown "1" is 1. Also the currents."""

    def across(a, b, factor=1):
        return [(a, factor), (b, -factor)]

    def current(name, factor=1):
        kind, nodes, rest = elements[name]
        if kind in "rc":
            return across(
                *nodes, factor / values[name] if kind == "r" else factor * s * values[name]
            )
        if kind == "g":
            return across(*nodes[2:], factor * values[name])
        if kind == "f":
            return current(rest[0], factor * values[name])
        return [("1", factor * phasor(rest))] if kind == "i" else [(f"i {name}", factor)]

    def phasor(words):
        size, phase = (words[words.index("ac") + 1 :] + ["0"])[:2] if "ac" in words else "00"
        return value_of(size) * mp.expjpi(value_of(phase) / 180)

    rows = defaultdict(lambda: defaultdict(int))

    def add(row, terms, sign=1):
        for unknown, factor in terms:
            if "0" not in (row, unknown):
                rows[row][unknown] += sign * factor

    for name, (kind, nodes, rest) in elements.items():
        own, value = f"i {name}", values.get(name)
        if kind == "k":
            mutual = s * value * mp.sqrt(values[rest[0]] * values[rest[1]])
            add(f"i {rest[0]}", current(rest[1], -mutual))
            add(f"i {rest[1]}", current(rest[0], -mutual))
        elif kind == "o":
            add(nodes[1], current(name))
            add(own, across(nodes[0], nodes[2]))
        elif kind == "t":
            z0, delay = values[f"{name}.z0"], mp.exp(-s * values[f"{name}.td"])
            ends = [(nodes[:2], own), (nodes[2:], own + " far")]
            for (here, flow), (there, other) in (ends, ends[::-1]):
                add(here[0], [(flow, 1)])
                add(here[1], [(flow, -1)])
                add(flow, [*across(*here), (flow, -z0), *across(*there, -delay)])
                add(flow, [(other, -z0 * delay)])
        else:
            add(nodes[0], current(name))
            add(nodes[1], current(name), -1)
        if kind in "vleh":
            add(own, across(*nodes[:2]))
            add(own, [("1", phasor(rest))] if kind == "v" else [], -1)
            add(own, current(name, s * value) if kind == "l" else [], -1)
            add(own, across(*nodes[2:], value) if kind == "e" else [], -1)
            add(own, current(rest[0], value) if kind == "h" else [], -1)
    return rows, current


def factorise(rows):
    """Gaussian elimination, the shortest row first. Returns the solver for any right-hand side."""
    left = {name: {k: v for k, v in row.items() if k != "1" and v} for name, row in rows.items()}
    steps = []
    while left:
        name = min(left, key=lambda name: len(left[name]))
        row = left.pop(name)
        unknown = max(row, key=lambda k: abs(row[k]))
        pivot = row.pop(unknown)
        factors = {n: other.pop(unknown) / pivot for n, other in left.items() if unknown in other}
        for n, factor in factors.items():
            for k, entry in row.items():
                left[n][k] = left[n].get(k, 0) - factor * entry
        steps.append((name, unknown, pivot, row, factors))

    def solve(side):
        solution = {}
        for name, _, _, _, factors in steps:
            for n, factor in factors.items():
                side[n] -= factor * side[name]
        for name, unknown, pivot, row, _ in reversed(steps):
            solution[unknown] = (
                side[name] - mp.fdot((v, solution[k]) for k, v in row.items())
            ) / pivot
        return solution

    return solve


def differences(deck, hertz, outputs):
    """{(output, parameter): (dH/dp, H/p)}, from a step of 1e-30 of each value.

    One correction with the first matrix solves the second system to the square of that step.
    """
    elements, values = flatten(deck)
    s = 2j * mp.pi * hertz
    solve = factorise(equations(elements, values, s)[0])

    def corrected(values, guess):
        rows, current = equations(elements, values, s)
        errors = {n: mp.fdot((v, guess[k]) for k, v in row.items()) for n, row in rows.items()}
        x = defaultdict(int, {k: guess[k] - step for k, step in solve(errors).items()} | {"1": 1})

        def probe(text):
            a, b = (text[2:-1].split(",") + ["0"])[:2]
            return x[a] - x[b] if text[0] == "v" else mp.fdot((v, x[k]) for k, v in current(a))

        parts = [[probe(part) for part in output.split("/")] + [1] for output in outputs]
        return x, [above / below for above, below, *_ in parts]

    x, responses = corrected(values, defaultdict(int, {"1": 1}))
    found = {}
    for name, value in values.items():
        step = value * mp.mpf("1e-30")
        moved = corrected(values | {name: value + step}, x)[1]
        for output, before, after in zip(outputs, responses, moved):
            found[output, name] = (complex((after - before) / step), complex(before / value))
    return found


def errors(table, deck, floor):
    """Each row's error over |dH/dp|, or over `floor` |H/p| if that is more. No row is missing."""
    found = defaultdict(dict)
    for hertz, output, name, *parts in list(csv.reader(io.StringIO(table.lower())))[1:]:
        found[float(hertz)][output, name] = complex(*map(float, parts))
    for hertz, slopes in found.items():
        with mp.workdps(80):
            right = differences(deck, hertz, sorted({output for output, _ in slopes}))
        assert slopes.keys() == right.keys()
        for key, (slope, scale) in right.items():
            yield abs(slopes[key] - slope) / max(abs(slope), floor * abs(scale))


DECKS = {
    "band-pass": ((CHECKOUT / "examples/bandpass.cir").read_text(), "100,1.6k,30k", "v(out)"),
    "controlled sources": (
        """*
        V1 in 0 AC 2 30
        R1 in a 1k
        Vs a b 0
        C1 b 0 10n
        F1 0 c Vs 3
        R2 c 0 2k
        G1 d 0 c b 1m
        L1 d 0 10m
        R4 d 0 5k
        H1 e d C1 500
        E1 out e c d 2
        R3 out 0 1k
        I1 0 d AC 1m 90""",
        "100,10k,10meg",
        "v(out) i(V1) v(c,d) i(L1) i(R3) v(out)/v(b)",
    ),
    "windings and a line": (
        """*
        V1 in 0 AC 1
        R1 in a 50
        L1 a 0 1m
        L2 b 0 4m
        L3 0 c 2m
        K1 L1 L2 .9
        K2 L1 L3 .8
        K3 L2 L3 .7
        C1 c 0 1n
        T1 b 0 out 0 Z0=50 TD=30n
        R2 out 0 600""",
        "1k,1meg,10meg",
        "v(out) v(c)",
    ),
    "subcircuits": (
        """*
        .subckt rc a b
        R1 a m 1k
        Vs m b 0
        C1 b 0 1n
        F1 b 0 Vs .1
        .ends
        .subckt two a b
        X1 a m rc
        X2 m b rc
        .ends
        V1 in 0 AC 1
        X1 in m two
        X2 m out two""",
        "100,100k,10meg",
        "v(out) v(X2.m)",
    ),
}


@pytest.mark.parametrize("backend", ["vm", "jit"])
@pytest.mark.parametrize("name", DECKS)
def test_derivatives_agree_with_differences(jomega, name, backend):
    deck, frequencies, outputs = DECKS[name]
    Path("deck.cir").write_text(deck)
    wanted = [f"--out={output}" for output in outputs.split()]
    done = jomega("sens", "deck.cir", "--freq", frequencies, "--backend", backend, *wanted)
    assert max(errors(done.stdout, deck, floor=1e-6)) < 1e-7


@pytest.mark.parametrize(
    ("deck", "hertz", "output"),
    [
        # Each node's own admittance vanishes at 1 rad/s, so any order of pivots meets a zero.
        ("I1 0 a AC 1;L1 a b 1;C1 a 0 1;C2 b 0 1;R1 b 0 1e13", "0.1591549430919", "v(a) v(b)"),
        ("V1 i 0 AC 1;R1 i a 1k;C1 a 0 1u;R2 i b 2k;C2 b 0 0.5000000001u", "100", "v(a,b)"),
    ],
)
def test_a_repaired_point_has_right_derivatives(jomega, deck, hertz, output):
    deck = "*\n" + deck.replace(";", "\n")
    Path("deck.cir").write_text(deck)
    done = jomega("sens", "deck.cir", "--freq", hertz, *(f"--out={o}" for o in output.split()))
    assert "1 point repaired" in done.stderr
    assert max(errors(done.stdout, deck, floor=1e-6)) < 1e-7


def test_very_small_derivatives_keep_their_digits(jomega):
    # The far-end crosstalk of a short bus hardly depends on most of its elements.
    deck = subprocess.check_output([sys.executable, CHECKOUT / "bench/gen.py", "bus", "3", "3"])
    Path("deck.cir").write_bytes(deck)
    done = jomega("sens", "deck.cir", "--freq", "100k", "--out", "v(out)")
    assert max(errors(done.stdout, deck.decode(), floor=1e-20)) < 1e-7


def test_params_and_the_elements_that_follow_them(jomega):
    Path("deck.cir").write_text("*\n.param k=3\nI1 0 a AC 1\nR1 a b {k*k}\nR2 b 0 {2*k}\n")
    table = jomega("sens", "deck.cir", "--freq", "1", "--out", "v(a)", "--relative").stdout
    found = {row["parameter"]: float(row["re"]) for row in csv.DictReader(io.StringIO(table))}
    assert found == pytest.approx({"k": (18 + 6) / 15, "R1": 9 / 15, "R2": 6 / 15})


def test_the_ranking(jomega):
    Path("deck.cir").write_text("*\nI1 0 a AC 1\nR1 a b 1\nR2 b c 7\nR3 c 0 2\n")
    arguments = ["sens", "deck.cir", "--ac", "lin 30k 1 2", "--out", "v(a)"]
    ranking = json.loads(jomega(*arguments, "--json").stdout)["ranking"]
    assert [row["parameter"] for row in ranking] == ["R2", "R3", "R1"]
    assert [row["rms"] for row in ranking] == pytest.approx([0.7, 0.2, 0.1])
    lines = jomega(*arguments, "--top", "1").stdout.splitlines()
    assert lines[2].split()[:2] == ["R2", "0.7"] and lines[3].startswith("and 2 more")


def test_a_response_of_zero_has_no_relative_sensitivity(jomega):
    done = jomega(
        "sens", "rc.cir", "--freq", "0", "--out", "v(in,out)", "--relative", "--wrt", "c*"
    )
    assert done.stdout.splitlines()[1:] == ['0,"v(in,out)",C1,nan,nan']
    assert "are zero" in done.stderr


def test_refusals(jomega):
    assert "did you mean 'R1'" in jomega("sens", "rc.cir", "--wrt", "R11", status=1).stderr
    assert "no parameter" in jomega("sens", "rc.cir", "--symbols", "none", status=1).stderr
    assert "--top" in jomega("sens", "rc.cir", "--top", "1", "-o", "s.csv", status=2).stderr
