"""The optimiser of `jomega fit`, and what it says of its result."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

TRUE = {"R6": 1e5, "C8": 1e-8, "R15": 1e5, "C17": 1e-8}
HERTZ = np.logspace(1, 4, 31)
S = 2j * np.pi * HERTZ


def save(response, hertz=HERTZ):
    """A real response is a magnitude."""
    if np.iscomplexobj(response):
        header, columns = "frequency,re,im", [hertz, response.real, response.imag]
    else:
        header, columns = "frequency,magnitude", [hertz, response]
    np.savetxt("t.csv", np.column_stack(columns), delimiter=",", header=header, comments="")


def fit(jomega, deck, vary, *options, status=0):
    done = jomega("fit", deck, "--target=t.csv", "--vary", vary, "--json", *options, status=status)
    return json.loads(done.stdout), done.stderr


def close(values, relative=1e-9):
    return pytest.approx(values, rel=relative, abs=0)


@pytest.mark.parametrize("kind", [np.asarray, np.abs])
def test_band_pass_is_recovered_from_every_start_that_is_a_fifth_off(jomega, kind):
    hertz, response = jomega.values("sweep", "bandpass.cir")
    save(kind(response[:, 0]), hertz)
    for factors in itertools.product([0.8, 1.2], repeat=4):
        starts = [f"--set={name}={TRUE[name] * k}" for name, k in zip(TRUE, factors, strict=True)]
        report, said = fit(jomega, "bandpass.cir", ",".join(TRUE), *starts)
        assert report["parameters"] == close(TRUE)
        assert report["converged"] and report["residual"] < 1e-10 < report["start_residual"]
        assert "warning" not in said


@pytest.mark.parametrize("weighting", ["relative", "absolute"])
@pytest.mark.parametrize("kind", [np.asarray, np.abs])
def test_noisy_fit_is_the_least_squares_minimum(jomega, weighting, kind):
    noise = np.random.default_rng(1).normal(0, 0.01, (2, len(S)))
    target = kind(np.exp(noise[0] + 1j * noise[1]) / (1 + S * 1.5e-3))
    save(target)

    def residual(ohms):
        got = kind(1 / (1 + S * ohms * 1e-6))
        absolute = (got - target) / abs(target).max()
        errors = np.log(got / target) if weighting == "relative" else absolute
        return np.sqrt(np.mean(abs(errors) ** 2))

    report, _ = fit(jomega, "rc.cir", "R1", "--weighting", weighting)
    ohms = report["parameters"]["R1"]
    assert report["residual"] == close(residual(ohms))
    assert residual(ohms * (1 - 1e-6)) > residual(ohms) < residual(ohms * (1 + 1e-6))
    assert abs(ohms / 1500 - 1) < 4 * report["uncertainty"]["R1"] < 0.05


def test_negative_values_and_free_symbols(jomega):
    Path("g.cir").write_text("*\nV1 a 0 AC 1\nG1 0 b a 0 -1m\nR1 b 0 1k\nC1 b 0\n.print ac v(b)\n")
    save(-3 / (1 + S * 2e-4))
    said = jomega("fit", "g.cir", "--target", "t.csv", "--vary", "G1,C1", status=1).stderr
    assert "g.cir:5: C1 has no value" in said and "--set C1=" in said
    report, _ = fit(jomega, "g.cir", "G1,C1", "--set", "C1=10u")
    assert report["parameters"] == close({"G1": -3e-3, "C1": 2e-7})
    report, said = fit(jomega, "g.cir", "G1,C1", "--set", "C1=1u", "--bounds", "G1=-2m:")
    assert report["parameters"]["G1"] == -2e-3 and "G1 ended on its lower bound" in said


def test_other_values_make_up_for_one_on_its_bound(jomega):
    save(1 / (1 + S * 1.5e-3))
    report, said = fit(jomega, "rc.cir", "R1", "--bounds", "R*=20%")
    assert report["parameters"] == {"R1": 1200} and report["on_bound"] == ["R1"]
    assert "R1 ended on its upper bound, 1200" in said and "not met" in said
    report, _ = fit(jomega, "rc.cir", "R1,C1", "--bounds", "R1=:1.1k")
    assert report["parameters"] == close({"R1": 1100, "C1": 1.5e-3 / 1100})


def test_a_start_on_a_bound_leaves_it(jomega):
    save(1 / (1 + S * 1.5e-3))
    report, said = fit(jomega, "rc.cir", "R1", "--bounds", "R1=1.2k:2k", "--starts", "1")
    assert report["parameters"] == close({"R1": 1500}) and "starts at 1200" in said


def test_values_that_only_count_together_move_alike_and_are_named(jomega):
    Path("rc.cir").write_text(Path("rc.cir").read_text() + "E1 o 0 out 0 2\n")
    save(3 / (1 + S * 4e-3))
    report, said = fit(jomega, "rc.cir", "R1,C1,E1", "--out", "v(o)")
    assert report["parameters"] == close({"R1": 2e3, "C1": 2e-6, "E1": 3}, 1e-5)
    assert report["undetermined"] == ["R1", "C1"] and "not determined by the target: R1, C1" in said
    report, _ = fit(jomega, "rc.cir", "E1")
    assert report["parameters"] == {"E1": 2} and report["undetermined"] == ["E1"]


def test_stages_that_can_swap_are_named(jomega):
    stage = "E1 a 0 out 0 1\nR2 a b 1.2k\nC2 b 0 1u\n"
    Path("rc.cir").write_text(Path("rc.cir").read_text() + stage)
    save(1 / (1 + S * 0.8e-3) / (1 + S * 1.5e-3))
    report, said = fit(jomega, "rc.cir", "R?", "--out", "v(b)")
    assert report["parameters"] == close({"R1": 800, "R2": 1500})
    assert report["undetermined"] == ["R1", "R2"] and "R1=1500, R2=800 fits as well" in said


def test_a_fit_that_has_not_converged_fails_and_writes_nothing(jomega):
    save(1 / (1 + S * 0.1))
    report, said = fit(
        jomega, "rc.cir", "R1", "--iterations=1", "--starts=1", "-o", "t.cir", status=1
    )
    assert not report["converged"] and "has not converged" in said and not Path("t.cir").exists()


def test_band_and_zeros_leave_points_out(jomega):
    target = 1 / (1 + S * 2e-3)
    target[0], target[-1] = 0, 5
    save(target)
    report, said = fit(jomega, "rc.cir", "R1", "--band", ":9k")
    assert report["parameters"] == close({"R1": 2e3}) and report["points"] == len(S) - 2
    assert "is 0 at 1 of its frequencies" in said


def test_outputs_are_those_that_the_target_names(jomega):
    jomega("sweep", "rc.cir", "--out=v(in,out)", "--out=i(R1)", "--set=R1=2k", "-o", "t.csv")
    for options in [], ["--out=i(r1)", "--out=v(in,out)"]:
        report, _ = fit(jomega, "rc.cir", "R1,C1", *options)
        assert report["parameters"] == close({"R1": 2e3, "C1": 1e-6})
    assert fit(jomega, "rc.cir", "C1", "--out=i(R1)")[0]["outputs"] == ["i(R1)"]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--vary=R2"], 1, "no parameter 'R2'"),
        (["--vary=L*"], 1, "matches 'L*'"),
        (["--vary=R1", "--set=R1=0"], 1, "rc.cir:3: R1 is 0"),
        (["--vary=R1", "--bounds=C1=1n:1"], 1, "not among the values"),
        (["--vary=R1", "--bounds=R1=-2:-1"], 1, "keeps the sign"),
        (["--vary=R1", "--bounds=R1=2k:1k"], 2, "is above"),
        (["--vary=R1", "--band=1g:"], 1, "no frequency"),
        (["--vary=R1", "--out=v(in)", "--out=v(out)"], 1, "do not pair up"),
        ([], 2, "--vary R1,C1"),
    ],
)
def test_refusals(jomega, options, status, words):
    save(1 / (1 + S * 1e-3))
    assert words in jomega("fit", "rc.cir", "--target=t.csv", *options, status=status).stderr
