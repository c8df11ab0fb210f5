"""jomega simplify, with ngspice as the judge of the decks that it writes."""

import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

AMPLIFIER = Path(__file__).resolve().parents[2] / "examples" / "bjt-amplifier.cir"

TRANSISTORS = """* A common-emitter stage and a follower
Vcc vcc 0 DC 12
V1 in 0 DC 0 AC 1
Rs in a 600
C1 a b 10u
R1 vcc b 47k
R2 b 0 10k
Q1 c b e npn
Rc vcc c 4.7k
Re e 0 1k
Ce e 0 1m
Q2 vcc c o npn
Ro o 0 2.2k
C2 o out 10u
RL out 0 10k
.model npn npn is=1e-15 bf=200 vaf=80 rb=50 re=0.5 rc=5 cje=8p cjc=4p tf=0.3n
.ac dec 10 1k 1meg
.print ac v(out)
.end
"""


def ngspice(deck, sweep):
    cards = [line for line in deck.splitlines() if not line.startswith((".ac", ".print", ".end"))]
    control = [".control", "set numdgt=15", f"ac {sweep}", "wrdata ac.txt v(out)", "quit", ".endc"]
    Path("run.cir").write_text("\n".join([*cards, *control, ".end", ""]))
    Path("ac.txt").unlink(missing_ok=True)
    subprocess.run(["ngspice", "-b", "run.cir"], capture_output=True, timeout=60, check=True)
    table = np.loadtxt("ac.txt")
    return table[:, 1] + 1j * table[:, 2]


@pytest.mark.parametrize("measure", ["complex", "magnitude"])
@pytest.mark.parametrize("deck", [AMPLIFIER.read_text(), TRANSISTORS], ids=["pair", "transistors"])
def test_the_written_deck_keeps_the_bound_in_ngspice(jomega, deck, measure):
    Path("full.cir").write_text(deck)
    options = ["--error", "10%", "--measure", measure, "-o", "small.cir", "--json"]
    report = json.loads(jomega("simplify", "full.cir", *options).stdout)
    sweep = "dec 200 1k 1meg"
    ratio = ngspice(Path("small.cir").read_text(), sweep) / ngspice(deck, sweep)
    error = np.max(np.abs(ratio - 1 if measure == "complex" else np.abs(ratio) - 1))
    assert error <= 0.1
    assert report["error"] == pytest.approx(error, abs=1e-3)
    assert len(report["shorted"]) + len(report["opened"]) >= 14
    assert "C1" in report["shorted"]


def test_the_report_goes_wherever_the_deck_does_not(jomega):
    piped = jomega("simplify", AMPLIFIER)
    filed = jomega("simplify", AMPLIFIER, "-o", "small.cir")
    assert piped.stdout == Path("small.cir").read_text()
    assert piped.stderr == filed.stdout == jomega("simplify", AMPLIFIER, "--format", "txt").stdout
    ranking = re.findall(r"^  \w+ +[so]/c  (\d\.\d{6}e[-+]\d\d)$", filed.stdout, re.MULTILINE)[:25]
    assert len(ranking) == 25
    assert ranking == sorted(ranking, key=float)


def test_the_operations_are_those_that_soe_counts(jomega):
    report = json.loads(jomega("simplify", AMPLIFIER, "--error", "0.05", "--json").stdout)
    for when, options in [("before", []), ("after", ["--simplify", "5%"])]:
        counts = json.loads(jomega("soe", AMPLIFIER, "--json", *options).stdout)
        assert report[when]["multiplications"] == counts["multiplications"]
        assert report[when]["additions"] == counts["additions"]


def test_the_plot_shows_both_responses_and_the_error(jomega):
    jomega("simplify", AMPLIFIER, "--plot", "error.svg")
    words = set(ElementTree.parse("error.svg").getroot().itertext())
    assert {"v(out)", "v(out), simplified", "bound", "Error (%)"} <= words


@pytest.mark.parametrize(
    "options",
    [
        ["--error", "5"],
        ["--error", "0"],
        ["--measure", "phase"],
        ["--order", "any"],
        ["--plot", "a.svg", "-o", "a.svg"],
    ],
)
def test_bad_usage(jomega, options):
    jomega("simplify", AMPLIFIER, *options, status=2)
