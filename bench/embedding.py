"""What jomega costs inside a loop: Monte Carlo against ngspice, a call from Python, a gradient.

Results are compared before anything is timed. It needs build/python on PYTHONPATH.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import CHECKOUT, JOMEGA, timed
from numpy.testing import assert_allclose

import jomega

BAND_PASS = CHECKOUT / "examples" / "bandpass.cir"
SWEEP = "dec 33 100 100k"
SPEC = "db(v(out))@1k>-34.3"


def best(call: Callable[[], object], calls: int) -> float:
    """The processor's seconds for one call, in the best of a hundred rounds."""
    rounds = []
    for _ in range(100):
        start = time.thread_time()
        for _ in range(calls):
            call()
        rounds.append((time.thread_time() - start) / calls)
    return min(rounds)


def ngspice_loop(folder: Path, study: jomega.Study, samples: int, after_each: str = "") -> float:
    """Runs a study's first samples by `alter` and `ac`. An ideal op-amp becomes a gain of 1e9."""
    lines = []
    for line in BAND_PASS.read_text().splitlines():
        if line.startswith("O"):
            name, minus, out, plus = line.split()
            lines.append(f"E{name} {out} 0 {plus} {minus} 1e9")
        elif not line.startswith("."):
            lines.append(line)
    lines += [".options noopac", ".save v(out)", ".control", "set appendwrite", "set numdgt=15"]
    values = study.draw(0, samples)
    for k in range(samples):
        lines += [f"alter {name} = {column[k]:.17g}" for name, column in values.items()]
        lines += [f"ac {SWEEP}", after_each, "destroy all"]
    (folder / "loop.cir").write_text("\n".join([*lines, "quit", ".endc", ".end", ""]))
    return timed("ngspice", "-b", folder / "loop.cir")[2]


def monte_carlo(folder: Path) -> None:
    model = jomega.compile(BAND_PASS, ac=SWEEP)
    study = jomega.Study(model, tol="R*=1%", sigma="C*=2%", spec=SPEC)
    ngspice_loop(folder, study, 5, f"wrdata {folder}/theirs.txt v(out)")
    theirs = np.loadtxt(folder / "theirs.txt").reshape(5, 100, 3)
    # With such gains ngspice loses the far stop band, 150 dB below the peak.
    ours = model.sweep(None, study.draw(0, 5))
    assert_allclose(ours, theirs[..., 1] + 1j * theirs[..., 2], rtol=1e-5, atol=1e-6)

    each = (ngspice_loop(folder, study, 220) - ngspice_loop(folder, study, 20)) / 200
    options = ["--tol=R*=1%", "--sigma=C*=2%", f"--spec={SPEC}", f"--ac={SWEEP}", "--json"]
    report, wall, busy = timed(JOMEGA, "mc", BAND_PASS, *options, "--samples=1meg", "--threads=2")
    assert abs(json.loads(report)["yield"] - study.run().yield_) < 0.02
    print(f"a million samples of 44 values at 100 frequencies, on two threads: {wall:.2f} s")
    print(f"  processor time a sample: {busy:.2f} us; ngspice's alter and ac: {each * 1e6:.0f} us")
    print(f"  ngspice / jomega: {each * 1e6 / busy:.0f}")


def python_call() -> None:
    model = jomega.compile(BAND_PASS, ac=SWEEP)
    on_vm = jomega.compile(BAND_PASS, ac=SWEEP, backend="vm")
    hertz = model.frequencies
    every = {name: 1.01 * value for name, value in model.parameters.items()}
    for values in ({"R1": 1.1e4}, every):
        assert_allclose(model.sweep(hertz, values), model.reference(hertz, values), 1e-9)
        # The default starts on the VM, and has moved to the JIT by the last rounds.
        for backend, tried in (("vm", on_vm), ("auto", model)):
            seconds = best(lambda: tried.sweep(hertz, values), 300)  # noqa: B023
            print(f"Python, {len(values)} new and 100 points, {backend}: {seconds * 1e6:.2f} us")


def gradient(folder: Path) -> None:
    deck = folder / "ladder.cir"
    deck.write_text(timed(sys.executable, CHECKOUT / "bench" / "gen.py", "ladder", "100")[0])
    hertz = np.geomspace(1e3, 1e7, 1000)
    weights = np.exp(1j * np.arange(hertz.size))
    for model, backend in (
        (jomega.compile(deck, out="v(out)", backend="vm", threads=1), "vm"),
        (jomega.compile(deck, out="v(out)", backend="jit", threads=1), "jit"),
    ):
        slopes = model.gradient(hertz, weights)
        for k, (name, value) in list(enumerate(model.parameters.items()))[::40]:
            low, high = model.sweep(hertz, {name: [0.999 * value, 1.001 * value]})
            assert_allclose(slopes[k], (weights @ (high - low)).real / (0.002 * value), 1e-4)
        plain = best(lambda: model.sweep(hertz), 5)  # noqa: B023
        whole = best(lambda: model.gradient(hertz, weights), 2)  # noqa: B023
        print(
            f"gradient by {slopes.size} values, 1000 points, {backend}: {whole / plain:.1f} sweeps"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        monte_carlo(Path(scratch))
        python_call()
        gradient(Path(scratch))
