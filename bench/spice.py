"""ngspice as a peer."""

import math
from pathlib import Path

from harness import JOMEGA, best_seconds, output_of, require_agreement, sweep


def plain_deck(deck: Path) -> tuple[str, str]:
    """The deck's elements as ngspice can read them, and its output."""
    lines = output_of(JOMEGA, "linearize", deck).splitlines()
    output = output_of(JOMEGA, "sweep", deck).split(",")[1].strip('"')
    output = output[output.index("v(") : output.index(")") + 1]
    return "\n".join(line for line in lines if not line.startswith(".")), output


def nanoseconds_a_point(deck: Path, folder: Path, estimate: float) -> float:
    """From the difference between a long sweep and a short one, so that start-up does not count.

    It saves one vector, writes none, and skips the operating point.
    """
    elements, output = plain_deck(deck)
    band, right = sweep(deck)
    script = folder / "ngspice.cir"

    def seconds(points: int) -> float:
        script.write_text(
            f"{elements}\n.options noopac\n.control\nset numdgt=15\nsave {output}\n"
            f"ac lin {points} {band[0]} {band[len(band) // 2]}\n"
            f"print {output}[{points - 1}]\nquit\n.endc\n.end\n"
        )
        printed = output_of("ngspice", "-b", "-n", script)
        re, im = (
            next(line for line in printed.splitlines() if "] = " in line).split("=")[1].split(",")
        )
        require_agreement("ngspice", [complex(float(re), float(im))], [right[len(band) // 2]])
        return best_seconds(lambda: output_of("ngspice", "-b", "-n", script), runs=3)

    points = math.ceil(2e8 / estimate)
    return (seconds(10 + points) - seconds(10)) * 1e9 / points
