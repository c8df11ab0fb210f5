"""formula.py SECTIONS: the seconds to an RC ladder's formula, by Lcapy and by jomega, as JSON."""

import json
import sys
import tempfile
import time
from pathlib import Path

import lcapy
import sympy
from harness import JOMEGA, best_seconds, output_of, require_agreement, sweep


def main() -> None:
    count = int(sys.argv[1])
    parts = [f"R{k} {k} {k + 1}\nC{k} {k + 1} 0\n" for k in range(1, count + 1)]
    start = time.perf_counter()
    formula = lcapy.Circuit("".join(parts)).transfer(1, 0, count + 1, 0).sympy
    theirs = time.perf_counter() - start

    with tempfile.TemporaryDirectory() as folder:
        deck = Path(folder) / "ladder.cir"
        deck.write_text(f"* ladder\nV1 1 0 AC 1\n{''.join(parts)}.print ac v({count + 1})\n")
        values = {f"{kind}{k}": 1 + k / 8 for kind in "RC" for k in range(1, count + 1)}
        settings = [word for name in values for word in ("--set", f"{name}={values[name]}")]
        _, right = sweep(deck, "--freq", "0.1", *settings)
        point = {**values, "s": 0.2j * sympy.pi}
        value = formula.subs({symbol: point[symbol.name] for symbol in formula.free_symbols})
        require_agreement("Lcapy", [complex(value)], right)
        ours = best_seconds(lambda: output_of(JOMEGA, "exact", deck), runs=3)
    print(json.dumps({"lcapy": theirs, "jomega": ours}))


if __name__ == "__main__":
    main()
