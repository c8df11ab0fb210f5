"""The bias on the command line and in generated code; and the life of the ngspice process."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
AMPLIFIER = CHECKOUT / "examples" / "amplifier.cir"
CIRCUITS = CHECKOUT / "bench" / "circuits"
BSIM = """* stage
VDD vdd 0 1.8
VIN g 0 DC 0.6 AC 1
M1 out g 0 0 n w=10u l=0.5u
RD vdd out 8k
.model n nmos level=54 vth0=0.45
.ac dec 1 1k 1g
.print ac v(out)
"""


def report(jomega, *arguments):
    return json.loads(jomega(*arguments, "--json").stdout)


def test_the_yield_is_ngspices(jomega):
    spec = ["--tol=RB1,RB2,RE2=10%", "--spec=db(v(out))@1k>33.2", "--freq=1k"]
    chance, samples = np.random.default_rng(1), 1500
    lines = [
        line for line in AMPLIFIER.read_text().splitlines() if line[:3] not in (".ac", ".pr", ".en")
    ]
    lines.append(".control")
    for _ in range(samples):
        for name, ohms in {"RB1": 82e3, "RB2": 15e3, "RE2": 910}.items():
            lines.append(f"alter {name}={ohms * chance.uniform(0.9, 1.1)}")
        lines += ["ac lin 1 1k 1k", "print db(v(out))", "destroy all"]
    Path("loop.cir").write_text("\n".join([*lines, "quit", ".endc", ".end", ""]))
    printed = subprocess.run(["ngspice", "-b", "-n", "loop.cir"], capture_output=True, text=True)
    gains = [float(x.split()[0]) for x in printed.stdout.split("db(v(out)) = ")[1:]]
    assert len(gains) == samples
    assert report(jomega, "mc", AMPLIFIER, *spec)["yield"] == pytest.approx(
        np.mean(np.array(gains) > 33.2), abs=0.04
    )
    assert report(jomega, "mc", AMPLIFIER, *spec, "--bias=fixed")["yield"] == 1


def test_set_moves_the_bias_for_every_command(jomega):
    Path("edited.cir").write_text(AMPLIFIER.read_text().replace("c1 4.7k", "c1 47k"))
    for command in ["sweep", "poles", "linearize", "op"]:
        assert (
            jomega(command, AMPLIFIER, "--set", "RC=47k").stdout
            == jomega(command, "edited.cir").stdout
        )
    assert report(jomega, "op", "edited.cir")["devices"]["Q1"]["region"] == "saturation"


def test_a_source_without_an_ac_value_names_its_dc_value(jomega):
    assert "VCC.dc" in jomega("sweep", AMPLIFIER, "--set", "VCC=9").stderr
    assert jomega("sweep", AMPLIFIER, "--set", "VIN=2", "--set", "small.br=3").stderr == ""
    assert "no setting 'bff'" in jomega("sweep", AMPLIFIER, "--set", "small.bff=3", status=1).stderr
    assert "VCC.dc" in jomega("sweep", AMPLIFIER, "--set=VCC.dc=9", "--bias=fixed", status=1).stderr


def test_a_pattern_means_a_setting_only_if_it_matches_nothing_else(jomega):
    Path("m.cir").write_text(BSIM.replace(" n ", " rfnmos "))
    varied = report(jomega, "mc", "m.cir", "--tol=R*=1%", "--tol=M*.w=1%", "--samples=4")["varied"]
    assert list(varied) == ["RD", "M1.w"]


def test_fit_writes_values_that_move_the_bias(jomega):
    true = {"RE2": 1200, "VCC.dc": 10, "small.bf": 180, "Q1.area": 3, "temp": 60}
    jomega("sweep", AMPLIFIER, *(f"--set={name}={x}" for name, x in true.items()), "-o", "t.csv")
    start = [f"--set={name}={true[name]}" for name in ("small.bf", "Q1.area", "temp")]
    found = report(
        jomega, "fit", AMPLIFIER, "--target=t.csv", "--vary=RE2,VCC.dc", *start, "-o", "tuned.cir"
    )
    assert found["parameters"] == pytest.approx({"RE2": 1200, "VCC.dc": 10}, rel=1e-5)
    due = np.loadtxt("t.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(
        jomega.values("sweep", "tuned.cir")[1][:, 0], due[:, 1] + 1j * due[:, 2], rtol=1e-5
    )


C_MAIN = """#include <stdio.h>
#include "m.c"
int main(void) {
  static m_workspace work;
  static double hertz = 1e5, result[2], weight[2] = {1, 0};
  static double slopes[2 * m_parameter_count], sums[m_parameter_count];
  double value;
  while (scanf("%lf", &value) == 1) {
    size_t doubts;
    m_init(&work);
    m_set(&work, m_p_NAME, value);
    doubts = m_jacobian(&work, 1, &hertz, result, slopes, NULL);
    doubts += m_gradient(&work, 1, &hertz, weight, result, sums, NULL);
    doubts += m_sweep(&work, 1, &hertz, result, NULL);
    printf("%d %.17g %.17g %.17g %.17g %.17g\\n", (int)doubts, result[0], result[1],
           slopes[2 * m_p_NAME], slopes[2 * m_p_NAME + 1], sums[m_p_NAME]);
  }
  return 0;
}"""
FORTRAN_MAIN = """include 'm.f90'
program main
  use iso_fortran_env
  use m_model
  type(m_workspace), save :: work
  real(real64) :: hertz(1) = 1d5, value, sums(m_parameter_count)
  complex(real64) :: result(1, 1), weight(1, 1) = 1, slopes(m_parameter_count, 1, 1)
  logical :: doubted(3)
  do
    read (*, *, end=1) value
    call m_init(work)
    call m_set(work, m_p_NAME, value)
    call m_jacobian(work, hertz, result, slopes, doubted(1:1))
    call m_gradient(work, hertz, weight, result, sums, doubted(2:2))
    call m_sweep(work, hertz, result, doubted(3:3))
    print '(i2, 5es26.17e3)', count(doubted), result, slopes(m_p_NAME, 1, 1), sums(m_p_NAME)
  end do
1 end program"""


def run_generated(jomega, language, arguments, name, values):
    """A row for each value: the doubts, the response at 100 kHz, and its derivatives."""
    suffix, compiler, main = (
        ("c", "gcc", C_MAIN) if language == "c" else ("f90", "gfortran", FORTRAN_MAIN)
    )
    done = jomega("emit", language, *arguments, "--gradient", "--name=m", "-o", f"m.{suffix}")
    assert done.stderr == ""
    Path(f"main.{suffix}").write_text(main.replace("NAME", name.replace(".", "_")) + "\n")
    subprocess.run(
        [compiler, "-Wall", "-Werror", f"main.{suffix}", "-lm", "-o", "main"], check=True
    )
    printed = subprocess.check_output("./main", input="".join(f"{x}\n" for x in values), text=True)
    return np.loadtxt(printed.splitlines())


@pytest.mark.parametrize(
    ("language", "deck", "options", "name", "values"),
    [
        ("c", "ce", [], "RC", [3e3, 47e3]),
        ("fortran", "ce", ["--layout=tables"], "VCC.dc", [4, 30]),
        ("c", "ota-lg", ["--symbols=M6.w,CC", "--layout=tables"], "M6.w", [40e-6, 200e-6]),
        ("fortran", "ota-lg", ["--symbols=IB.dc"], "IB.dc", [1e-6, 90e-6]),
    ],
)
def test_generated_code_follows(jomega, language, deck, options, name, values):
    path = CIRCUITS / f"{deck}.cir"
    rows = run_generated(jomega, language, [path, *options], name, values)
    for value, (doubts, re, im, slope_re, slope_im, total) in zip(values, rows):
        low, due, high = (
            jomega.values("sweep", path, "--freq=100k", f"--set={name}={value * factor}")[1].item()
            for factor in (0.999, 1, 1.001)
        )
        assert doubts == 0
        assert complex(re, im) == pytest.approx(due, rel=1e-6)
        assert complex(slope_re, slope_im) == pytest.approx((high - low) / 0.002 / value, rel=1e-4)
        assert total == pytest.approx(slope_re, rel=1e-8)


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_generated_code_doubts_a_bias_that_does_not_converge(jomega, language):
    Path("m.cir").write_text(
        "* none\nI1 0 out DC 5 AC 1\nB1 out 0 I=v(out)*v(out)+1\n.nodeset v(out)=2\n"
    )
    rows = run_generated(jomega, language, ["m.cir", "--out=v(out)"], "I1.dc", [0.5, 10])
    assert rows[:, 0].tolist() == [3, 0]
    assert rows[1, 1] == pytest.approx(1 / 6)


def test_generated_code_says_when_it_holds_the_bias(jomega):
    Path("m.cir").write_text(BSIM)
    done = jomega("emit", "c", "m.cir")
    assert "does not move the bias" in done.stderr
    assert "It holds one operating point" in done.stdout[:300]
    assert "M1_w" not in done.stdout


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(") ")[1][0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL, "time limit"])
def test_ngspice_never_outlives_jomega(jomega, tmp_path, ending):
    scratch, stand_in = tmp_path / "scratch", tmp_path / "ngspice"
    scratch.mkdir()
    stand_in.write_text(
        f"#!/bin/sh\necho $$ > {tmp_path}/new; mv {tmp_path}/new {tmp_path}/pid\n"
        f"exec {shutil.which('sleep')} 100\n"
    )
    stand_in.chmod(0o700)
    variables = {"TMPDIR": str(scratch), "JOMEGA_NGSPICE": str(stand_in)}
    variables["JOMEGA_NGSPICE_SECONDS"] = "2" if ending == "time limit" else "60"
    with open("private", "w") as private:
        command = [jomega.program, "sweep", AMPLIFIER]
        child = subprocess.Popen(command, env=os.environ | variables, pass_fds=[private.fileno()])
    wait_until(Path("pid").exists)
    pid = int(Path("pid").read_text())
    if ending != "time limit":
        wait_until(lambda: sorted(os.listdir(f"/proc/{pid}/fd")) == ["0", "1", "2"])
        assert list(scratch.iterdir())
        child.send_signal(ending)
    assert child.wait(30) != 0
    wait_until(lambda: not is_alive(pid) and not list(scratch.iterdir()))
