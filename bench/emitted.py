#!/usr/bin/env python3
"""Time generated C and Fortran against the JIT, and time the compilers on a large circuit.

It needs build/jomega and build/bench/bench_kernels. Results are compared with `jomega sweep` before
a time is taken. A sweep's time is the best of many; a compiler's is its CPU time.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
JOMEGA = CHECKOUT / "build" / "jomega"
KERNELS = CHECKOUT / "build" / "bench" / "bench_kernels"
POINTS = 4096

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
    "clang": ("c", "c", "-std=c99", C_MAIN),
    "gfortran": ("fortran", "f90", "-std=f2008", FORTRAN_MAIN),
}


def run(folder: Path, *command: object, given: str = "") -> str:
    words = [str(word) for word in command]
    return subprocess.run(
        words, cwd=folder, input=given, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(folder: Path, compiler: str, flags: list[str], table: list[list[float]]) -> list[float]:
    """The seconds to compile the model, and the nanoseconds for a point."""
    language, extension, standard, main = COMPILERS[compiler]
    run(folder, JOMEGA, "emit", language, "model.cir", "-o", f"model.{extension}")
    before = cpu_seconds()
    run(folder, compiler, standard, *flags, "-c", f"model.{extension}")
    seconds = cpu_seconds() - before
    (folder / f"main.{extension}").write_text(main)
    run(folder, compiler, standard, f"main.{extension}", "model.o", "-lm", "-o", "timer")
    hertz = "".join(f"{row[0]!r}\n" for row in table)
    *parts, nanoseconds = map(float, run(folder, folder / "timer", given=hertz).split())
    for (_, re, im), got in zip(table, map(complex, parts[::2], parts[1::2]), strict=True):
        if not abs(got / complex(re, im) - 1) < 1e-9:
            sys.exit(f"{compiler}: {got} is not {complex(re, im)}")
    return [seconds, nanoseconds]


def reference(folder: Path) -> list[list[float]]:
    """The library's sweep, at POINTS frequencies across the deck's band."""
    own = run(folder, JOMEGA, "sweep", "model.cir").splitlines()
    band = f"lin {POINTS} {own[1].split(',')[0]} {own[-1].split(',')[0]}"
    lines = run(folder, JOMEGA, "sweep", "model.cir", "--ac", band).splitlines()[1:]
    return [[float(cell) for cell in line.split(",")] for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="*", default=["ladder 100", "mesh 5 20", "mesh 32 32"])
    circuits = parser.parse_args().circuits
    print("| Circuit | Compiler | Compile (s) | A point (ns) | JIT (ns) | Share of its speed |")
    print("|---|---|---|---|---|---|")
    for circuit in circuits:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            deck = run(folder, sys.executable, CHECKOUT / "bench" / "gen.py", *circuit.split())
            (folder / "model.cir").write_text(deck)
            is_large = deck.count("\n") > 2000
            flags = ["-O2"] if is_large else ["-O3", "-march=native"]
            table = reference(folder)
            jit = json.loads(run(folder, KERNELS, "model.cir"))["jit_ns"]
            for compiler in filter(shutil.which, COMPILERS):
                seconds, nanoseconds = measure(folder, compiler, flags, table)
                print(
                    f"| {circuit} | {compiler} {' '.join(flags)} | {seconds:.1f} "
                    f"| {nanoseconds:.0f} | {jit:.0f} | {jit / nanoseconds:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
