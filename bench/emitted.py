#!/usr/bin/env python3
"""Time generated C and Fortran against the JIT, and time the compilers on a large circuit.

It needs build/jomega and build/bench/bench_kernels. Results are compared with `jomega sweep` before
a time is taken. A sweep's time is the best of many; a compiler's is its CPU time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import JOMEGA, PROGRAMS, deck_of, output_of, report_of, sweep, timed

POINTS = 4096
Table = tuple[list[float], list[complex]]

# Each reads the frequencies, and prints the results and then the nanoseconds for a point.
C_MAIN = f"""
#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <time.h>
#include "model.h"
static double now(void) {{
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}}
int main(void) {{
  static model_workspace work;
  static double hertz[{POINTS}], results[2 * {POINTS}];
  static unsigned char doubted[{POINTS}];
  double best = 1e300;
  for (int k = 0; k < {POINTS}; ++k) if (scanf("%lf", hertz + k) != 1) return 1;
  model_init(&work);
  for (double total = 0; total < 0.25;) {{
    const double start = now();
    if (model_sweep(&work, {POINTS}, hertz, results, doubted) > 0) return 1;
    const double seconds = now() - start;
    if (seconds < best) best = seconds;
    total += seconds;
  }}
  for (int k = 0; k < 2 * {POINTS}; ++k) printf("%.17g\\n", results[k]);
  printf("%g\\n", best * 1e9 / {POINTS});
  return 0;
}}
"""
FORTRAN_MAIN = f"""
program timer
  use iso_fortran_env
  use model_model
  implicit none
  type(model_workspace), save :: work
  real(real64) :: hertz({POINTS})
  complex(real64) :: results({POINTS})
  logical :: doubted({POINTS})
  integer(int64) :: start, finish, rate, total = 0, best = huge(1_int64)
  read *, hertz
  call model_init(work)
  call system_clock(count_rate=rate)
  do while (total < rate / 4)
    call system_clock(start)
    call model_sweep(work, hertz, results, doubted)
    call system_clock(finish)
    if (any(doubted)) stop 1
    best = min(best, finish - start)
    total = total + finish - start
  end do
  print '(es26.17e3)', results, 1d9 * best / rate / {POINTS}
end program
"""
COMPILERS = {
    "gcc": ("c", "c", "-std=c99", C_MAIN),
    "clang-19": ("c", "c", "-std=c99", C_MAIN),
    "gfortran": ("fortran", "f90", "-std=f2008", FORTRAN_MAIN),
}


def measure(folder: Path, compiler: str, flags: list[str], table: Table) -> list[float]:
    """The seconds to compile the model, and the nanoseconds for a point."""
    language, extension, standard, main = COMPILERS[compiler]
    output_of(JOMEGA, "emit", language, "model.cir", "-o", f"model.{extension}", folder=folder)
    seconds = timed(compiler, standard, *flags, "-c", f"model.{extension}", folder=folder)[2]
    (folder / f"main.{extension}").write_text(main)
    linked = (f"main.{extension}", "model.o", "-lm", "-o", "timer")
    output_of(compiler, standard, *linked, folder=folder)
    given = "".join(f"{f!r}\n" for f in table[0])
    *parts, nanoseconds = map(float, output_of(folder / "timer", given=given).split())
    for right, got in zip(table[1], map(complex, parts[::2], parts[1::2]), strict=True):
        if not abs(got / right - 1) < 1e-9:
            sys.exit(f"{compiler}: {got} is not {right}")
    return [seconds, nanoseconds]


def reference(deck: Path) -> Table:
    """The library's sweep, at POINTS frequencies across the deck's band."""
    own = sweep(deck)[0]
    return sweep(deck, "--ac", f"lin {POINTS} {own[0]} {own[-1]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="*", default=["ladder 100", "mesh 5 20", "mesh 32 32"])
    circuits = parser.parse_args().circuits
    print("| Circuit | Compiler | Compile (s) | A point (ns) | JIT (ns) | Share of its speed |")
    print("|---|---|---|---|---|---|")
    for circuit in circuits:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            deck = deck_of(circuit, folder).read_text()
            (folder / "model.cir").write_text(deck)
            is_large = deck.count("\n") > 2000
            flags = ["-O2"] if is_large else ["-O3", "-march=native"]
            table = reference(folder / "model.cir")
            jit = report_of(PROGRAMS / "bench_kernels", folder / "model.cir")["jit_ns"]
            for compiler in COMPILERS:
                seconds, nanoseconds = measure(folder, compiler, flags, table)
                print(
                    f"| {circuit} | {compiler} {' '.join(flags)} | {seconds:.1f} "
                    f"| {nanoseconds:.0f} | {jit:.0f} | {jit / nanoseconds:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
