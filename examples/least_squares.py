"""Recovers four values of the band-pass filter from its response, with SciPy and exact slopes."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import jomega

Vector = NDArray[np.float64]

model = jomega.compile(Path(__file__).with_name("bandpass.cir"), out="v(out)")
names = ["R6", "C8", "R15", "C17"]
hertz = np.geomspace(500, 5e3, 100)
target = model.sweep(hertz)


# The unknowns are logarithms, so ohms and farads count alike and stay positive.
def values(x: Vector) -> dict[str, float]:
    return dict(zip(names, np.exp(x)))


def errors(x: Vector) -> Vector:
    """In nepers."""
    return np.log(np.abs(model.sweep(hertz, values(x)) / target))


def slopes(x: Vector) -> Vector:
    response = model.sweep(hertz, values(x))[:, np.newaxis]
    return np.real(model.jacobian(hertz, values(x), wrt=names) * np.exp(x) / response)


start = np.log([1.2 * model.parameters[name] for name in names])
found = least_squares(errors, start, slopes, gtol=1e-12)
for name, value in values(found.x).items():
    print(f"{name} = {value:.6g}")
