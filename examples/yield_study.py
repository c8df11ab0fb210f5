"""How good must the capacitors of the band-pass filter be? Writes bands.svg for the best grade."""

from pathlib import Path

import jomega

model = jomega.compile(Path(__file__).with_name("bandpass.cir"), ac="lin 100 1k 2.4k")
specs = ["db(v(out))@1.5k..1.7k>18", "db(v(out))<23", "db(v(out))@2.2k..2.4k<-18"]

for grade in ("5%", "2%", "1%"):
    # With client=dask.distributed.Client(...), a cluster finds the same yield.
    found = jomega.mc(model, tol={"R*": "1%", "C*": grade}, spec=specs, samples=10_000)
    low, high = found.yield_interval
    hardest = min(specs, key=found.spec_passed.__getitem__)
    print(f"C {grade}: yield {found.yield_:.1%} ({low:.1%} to {high:.1%}); hardest is {hardest}")

Path("bands.svg").write_text(found.svg)
