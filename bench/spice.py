"""ngspice as a peer."""

import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import JOMEGA, jit_sweep, output_of, race, require_agreement, sweep


def plain_deck(deck: Path) -> tuple[str, str]:
    """The deck's elements as ngspice can read them, and its output."""
    lines = output_of(JOMEGA, "linearize", deck).splitlines()
    output = output_of(JOMEGA, "sweep", deck).split(",")[1].strip('"')
    output = output[output.index("v(") : output.index(")") + 1]
    return "\n".join(line for line in lines if not line.startswith(".")), output


def ratio(deck: Path, folder: Path, nanoseconds: float) -> float:
    """Its time for a point over jomega's, given a guess at the first.

    It saves one vector, writes none, and skips the operating point. Its time is the difference
    between a long sweep and a short one, so that start-up does not count.
    """
    elements, output = plain_deck(deck)
    band, right = sweep(deck)
    middle = len(band) // 2

    def run_of(points: int) -> Callable[[], str]:
        script = folder / f"ngspice-{points}.cir"
        script.write_text(
            f"{elements}\n.options noopac\n.control\nset numdgt=15\nsave {output}\n"
            f"ac lin {points} {band[0]} {band[middle]}\n"
            f"print {output}[{points - 1}]\nquit\n.endc\n.end\n"
        )
        run = partial(output_of, "ngspice", "-b", "-n", script)
        printed = next(line for line in run().splitlines() if "] = " in line)
        value = complex(*map(float, printed.split("=")[1].split(",")))
        require_agreement("ngspice", [value], [right[middle]])
        return run

    points = 64 * math.ceil(2e6 / nanoseconds)
    hertz = np.linspace(band[0], band[middle], points)
    long, short, ours = race(run_of(10 + points), run_of(10), jit_sweep(deck, hertz), total=4)
    return (long - short) / ours


def dense_grid(deck: Path, points: int) -> str:
    """The deck's own band, with its own spacing."""
    _, kind, _, first, last = next(
        line.split() for line in deck.read_text().splitlines() if line.startswith(".ac")
    )
    band, _ = sweep(deck)
    count = points if kind == "lin" else round(points / math.log10(band[-1] / band[0]))
    return f"{kind} {count} {first} {last}"


def dense_seconds(deck: Path, folder: Path, grid: str) -> tuple[float, float]:
    """jomega's time for a sweep, with its kernels' making; and ngspice's, less its start-up."""
    lines = deck.read_text().splitlines()
    elements = "\n".join(
        x for x in lines if not x.startswith((".ac", ".print", ".end")) or "ends" in x
    )
    nodes = next(x for x in lines if x.startswith(".print")).split("(")[1].split(")")[0]
    saved = " ".join(f"v({node})" for node in nodes.split(","))

    def run_of(name: str, words: str) -> Callable[[], str]:
        script = folder / f"{name}.cir"
        script.write_text(f"{elements}\n.control\nsave {saved}\nac {words}\nquit\n.endc\n.end\n")
        run = partial(output_of, "ngspice", "-b", "-n", script)
        assert "No. of Data Rows" in run(), script
        return run

    times = []

    def ours() -> None:
        report = output_of(JOMEGA, "sweep", deck, "--ac", grid, "--threads", "1", "--json")
        times.append(json.loads(report)["sweep_seconds"])

    few = f"lin 3 {grid.split(maxsplit=2)[2]}"
    long, short, _ = race(run_of("long", grid), run_of("short", few), ours, total=1.5)
    return min(times), long - short
