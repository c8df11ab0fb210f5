"""Ordinary decks on which a plain method is wrong without a sign of it."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

CHECKOUT = Path(__file__).resolve().parents[2]
DECKS, CIRCUITS = CHECKOUT / "tests" / "decks", CHECKOUT / "bench" / "circuits"
s = sympy.Symbol("s")


def report(jomega, *arguments):
    return json.loads(jomega(*arguments, "--json").stdout)


@pytest.mark.parametrize("backend", ["jit", "vm"])
@pytest.mark.parametrize(
    "command",
    [
        ["sweep", DECKS / "lossless-plane.cir"],
        ["sweep", DECKS / "narrow-band-formula.cir"],
        ["ports", CIRCUITS / "xtal8.cir", "--port", "n0", "--port", "n8"],
        ["sweep", CIRCUITS / "qwave.cir", "--ac", "lin 3001 0 8g"],
        ["sweep", CIRCUITS / "bridge0.cir"],
    ],
)
def test_resonances_and_nulls(jomega, command, backend):
    assert report(jomega, *command, "--verify", "--backend", backend)["worst_error"] < 1e-9


def common_mode_gain(hertz):
    """Of folded-values-cancel.cir, whose resistors match exactly."""
    gain, feedback, share = 10**7, Fraction(4990, 54890), Fraction(10, 11)
    g, load = Fraction(1, 54890), 100 + 1 / (2j * np.pi * hertz * 1e-8)
    # v(m) = share + feedback v(o), and v(p) = share.
    assert share + feedback == 1
    return float(g) / (float(g + (1 + gain * feedback) / 50) + 1 / load) * (1 - 100 / load)


@pytest.mark.parametrize("symbols", ["Rf", "none"])
def test_folded_values_that_cancel(jomega, symbols):
    deck = DECKS / "folded-values-cancel.cir"
    jomega("soe", deck, "--symbols", symbols, "-o", "folded.soe")
    jomega("emit", "c", deck, "--symbols", symbols, "--driver", "-o", "m.c")
    subprocess.run("gcc m.c -lm -o driver".split(), check=True)
    for source in [(deck, "--symbols", symbols), ["folded.soe"]]:
        hertz, got = jomega.values("sweep", *source)
        np.testing.assert_allclose(got[:, 0], common_mode_gain(hertz), rtol=1e-9)
    row = subprocess.check_output("./driver", input="10\n", text=True).split()[1].split(",")
    assert complex(*map(float, row[1:])) == pytest.approx(common_mode_gain(10), rel=1e-9, abs=0)


@pytest.mark.parametrize("shape", ["macromodel 4 30", "package 16 4"])
def test_the_form_is_chosen_by_its_doubt(jomega, shape):
    generator = [sys.executable, CHECKOUT / "bench" / "gen.py", *shape.split()]
    Path("made.cir").write_bytes(subprocess.check_output(generator))
    assert report(jomega, "emit", "c", "made.cir", "--symbols", "none", "-o", "m.c")["doubted"] == 0
    assert report(jomega, "sweep", "made.cir", "--ac", "dec 2000 1e4 1e10")["repaired"] < 500


@pytest.mark.parametrize("deck", sorted(CIRCUITS.glob("*.cir")), ids=lambda path: path.stem)
def test_generated_code_doubts_no_point_of_an_ordinary_circuit(jomega, deck):
    has_lines = "Z0=" in deck.read_text()
    assert report(jomega, "emit", "c", deck, "-o", "m.c")["doubted"] <= (2 if has_lines else 0)


def formula_of(jomega, *arguments):
    done = jomega("exact", *arguments, "--json")
    return sympy.sympify(json.loads(done.stdout)["formula"], rational=True), done.stderr


def test_a_narrow_filters_formula_has_the_digits_that_its_pass_band_needs(jomega):
    deck = DECKS / "narrow-band-formula.cir"
    formula, said = formula_of(jomega, deck, "--symbols", "none")
    assert "digits" in said
    hertz, due = jomega.values("sweep", deck, "--ac", "lin 9 8.999meg 9.003meg")
    for f, value in zip(hertz, due[:, 0]):
        got = formula.subs(s, sympy.I * sympy.Rational(2 * np.pi * f))
        assert complex(got.evalf(30)) == pytest.approx(value, rel=1e-9, abs=0)
    assert formula_of(jomega, CIRCUITS / "noninv.cir", "--symbols", "none", "--out=v(out)")[1] == ""


@pytest.mark.parametrize("more", ["", "L3 x 0 7m\nK2 L1 L3 1\nK3 L2 L3 1\nR3 x 0 700\n"])
def test_perfect_coupling_leaves_one_pole(jomega, more):
    Path("t.cir").write_text((DECKS / "tight-transformer.cir").read_text().replace(".end", more))
    formula, _ = formula_of(jomega, "t.cir", "--symbols", "none", "--out", "v(out)")
    (pole,) = sympy.Poly(sympy.denom(formula), s).nroots()
    assert float(pole) == pytest.approx(-1 / (1e-3 / 10 + 3e-3 / 100 + (7e-3 / 700 if more else 0)))


def test_a_sensitivity_passes_through_every_formula(jomega):
    arguments = ["exact", DECKS / "wiper.cir", "--out", "v(out)", "--sens", "pos,Rt"]
    assert report(jomega, *arguments)["sensitivities"] == {"pos": "1", "Rt": "0"}


@pytest.mark.parametrize(
    "source",
    ["VP1 a 0 dc 0 ac 1 portnum 1 z0 50", "VP1 0 a ac 1 Rser=75 Cpar=1n", "I1 0 a Rpar=50"],
)
def test_a_port_is_terminated_once(jomega, source):
    lines = (DECKS / "port-sources.cir").read_text().splitlines()
    Path("p.cir").write_text("\n".join([lines[0], source, *lines[2:]]))
    _, got = jomega.values("ports", "p.cir", "--port=a", "--port=b", "--freq=1meg", "--format=csv")
    np.testing.assert_allclose(got[0], [1 / 3, 2 / 3, 2 / 3, 1 / 3], rtol=1e-12)


@pytest.mark.parametrize("heading", ["-Im(Z)/Ohm", "\u2212Im(Z)", "Im(-Z)", "- imag (ohm)", None])
def test_a_heading_keeps_its_minus(jomega, heading):
    text = (DECKS / "cell.txt").read_text().replace("-Im(Z)/Ohm", heading or "other")
    Path("t.txt").write_text(text)
    arguments = ["--target=t.txt", "--out=v(out)", "--vary=R1,R2,C1"]
    arguments += [] if heading else ["--columns=hz,re,-im"]
    found = report(jomega, "fit", DECKS / "cell.cir", *arguments)["parameters"]
    assert found == pytest.approx({"R1": 12, "R2": 1.5, "C1": 2e-3}, rel=1e-6)


@pytest.mark.parametrize("start", [0.99999, 1, 0.5])
def test_a_tight_coupling_is_found(jomega, start):
    arguments = ["--target", DECKS / "tight-coupling.csv", "--vary=K1", f"--set=K1={start}"]
    found = report(jomega, "fit", DECKS / "tight-coupling.cir", *arguments)["parameters"]
    assert 1 - found["K1"] == pytest.approx(1e-4, rel=1e-6)
