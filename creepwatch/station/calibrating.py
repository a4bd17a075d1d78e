"""Judges a calibration before it is kept."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from creepwatch.config.channels import Channel
from creepwatch.store.entities import Calibration
from daq.scaling import Scaling, converted

# A sensor drifts by less. More is a wrong reference or unit, or another sensor.
SURPRISING_CHANGE = 0.1


def turns_back(calibration: Calibration) -> bool:
    """Whether two raw values between its points give one value."""
    raws = [raw for raw, _ in calibration.points]
    slopes = Polynomial(calibration.coefficients).deriv()(np.linspace(min(raws), max(raws), 200))
    return bool(slopes.min() < 0 < slopes.max())


def remarks_on(calibration: Calibration, channel: Channel, in_force: Scaling) -> Iterator[str]:
    new = Polynomial(converted(calibration.coefficients, calibration.unit, channel.role.unit))
    if not calibration.points:
        yield f"The shunt gives a gain of {new.coef[1] / channel.scaling.coefficients[1]:.4f}."
        return
    raws, references = np.array(calibration.points).T
    if len(set(raws)) == len(calibration.coefficients):
        yield "With so few points the residuals are zero in any case. One more would show an error."
    else:
        worst = np.abs(Polynomial(calibration.coefficients)(raws) - references).max()
        yield f"The largest residual is {100 * worst / np.ptp(references):.2g} % of the span."
    ends = np.array([raws.min(), raws.max()])
    now, before = new(ends), Polynomial(in_force.coefficients)(ends)
    change = np.diff(now)[0] / np.diff(before)[0] - 1
    doubt = " That is a lot: check the references and their unit." * bool(abs(change) > SURPRISING_CHANGE)
    yield f"The sensitivity changes by {100 * change:+z.2f} %.{doubt}"
    low, high = in_force.valid
    if math.isfinite(high - low) and abs(shift := (now - before).mean()) > SURPRISING_CHANGE * (high - low):
        yield (
            f"All values shift by {shift:+.3g} {channel.role.unit}. The lab file's `valid` range "
            "now counts like these references, so move it by as much."
        )
