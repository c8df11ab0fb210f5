"""Circuits that lose digits by design: every number is right to 1e-9, or flagged."""

import random
from fractions import Fraction
from pathlib import Path

import families
import mpmath
import numpy as np
import pytest

import jomega

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("name", families.FAMILIES)
@pytest.mark.parametrize(("nodes", "languages"), [(12, ["C"]), (20, ["Fortran"]), (200, [])])
def test_family(tmp_path, name, nodes, languages):
    chance = random.Random(nodes)
    case = families.FAMILIES[name](chance, nodes)
    for way, errors in families.judge(case, 801, chance, tmp_path, languages).items():
        assert np.nanmax(errors) <= families.BOUND, way
        assert np.isnan(errors).mean() <= (0.1 if way in languages else 0.01), way


@pytest.mark.parametrize("backend", ["jit", "vm"])
def test_derivatives_of_a_balanced_bridge_keep_their_bound(deck, backend):
    # The output is a part in 1e12 of each arm, and so is its derivative by Rs.
    r4 = 9000 * (1 + 2**-40)
    text = f"* bridge\nV1 in 0 AC 1\nRs in t 7\nR1 t a 1k\nR2 a 0 3k\nR3 t b 3k\nR4 b 0 {r4!r}\n"
    model = jomega.compile(deck(text), out="v(a,b)", backend=backend)

    def response(values):
        rs, r1, r2, r3, r4 = values.values()
        top = 1 / (1 + rs / (r1 + r2) + rs / (r3 + r4))
        return top * (r2 / (r1 + r2) - r4 / (r3 + r4))

    exact = {name: Fraction(value) for name, value in model.parameters.items()}
    step = Fraction(1, 10**40)
    slopes = model.jacobian([1.0])[0]
    sums = model.gradient([1.0], [1.0])
    for (name, value), slope, total in zip(exact.items(), slopes, sums):
        due = float((response(exact | {name: value + step}) - response(exact)) / step)
        bound = 1e-9 * (abs(due) + abs(float(response(exact) / value)))
        assert abs(slope - due) <= bound and abs(total - due) <= bound, name


@pytest.mark.parametrize("backend", ["jit", "vm"])
def test_a_long_line_underflows_to_zero_in_its_stop_band(deck, backend):
    sections = 200
    lines = [f"L{k} n{k} n{k + 1} 1\nC{k} n{k + 1} 0 1\n" for k in range(sections)]
    text = f"* line\nV1 n0 0 AC 1\n{''.join(lines)}R1 n{sections} 0 1\n"
    hertz = np.linspace(0.5, 1.5, 41)
    got = jomega.compile(deck(text), out=f"v(n{sections})", backend=backend).sweep(hertz)
    for f, value in zip(hertz, got):
        s, volts, amperes = mpmath.mpc(0, 2 * np.pi * f), mpmath.mpc(1), mpmath.mpc(1)
        for _ in range(sections):
            amperes += s * volts
            volts += s * amperes
        assert abs(value * volts - 1) < 1e-9 or (value == 0 and abs(1 / volts) < 2.3e-308)
    assert got[0] != 0 and got[-1] == 0


@pytest.mark.parametrize(
    "path", sorted(CHECKOUT.glob("bench/circuits/*.cir")), ids=lambda p: p.stem
)
def test_dense_sweeps_of_ordinary_circuits(path):
    model = jomega.compile(path)
    own = model.frequencies
    hertz = np.interp(np.linspace(0, len(own) - 1, 1001), range(len(own)), own)
    np.testing.assert_allclose(model.sweep(hertz), model.reference(hertz), rtol=1e-9, atol=2.3e-308)
