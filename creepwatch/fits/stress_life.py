"""The report of a stress-life fit: the load allowed for a service life, and what it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.anchors.series import Specimen
from analysis.anchors.stress_life import StressLife
from analysis.estimate import Estimate
from analysis.loads import bond_stress_MPa
from creepwatch.errors import CreepwatchError
from creepwatch.files import units
from creepwatch.fits.report import Entry, Listing, Report, naming
from creepwatch.quantities import quantity, say_duration

_PARAMETERS = {
    "ln_A": ("ln A, for 1/s and MPa", ""),
    "m": ("m", ""),
    "tau_0_MPa": ("τ₀", "MPa"),
    "c_1": ("c₁", ""),
    "c_2_per_s": ("c₂", "1/s"),
    "stress_at_1_s_MPa": ("stress at 1 s", "MPa"),
    "fall_per_decade_MPa": ("fall per decade", "MPa"),
    "asymptote_MPa": ("asymptote", "MPa"),
    "midpoint_s": ("midpoint", "s"),
    "p": ("p", ""),
    "residual_sd": ("scatter of ln rate or ln life", ""),
}
_FAR = 100  # times the longest test


@dataclass(frozen=True)
class LoadScale:
    """Lets people speak of a stress, of an anchor's load, or of a share of the short-term capacity."""

    MPa_per_N: float | None = None
    strength_MPa: float | None = None

    @classmethod
    def of(cls, diameter_mm: float | None, embedment_mm: float | None, capacity: str | None) -> "LoadScale":
        if diameter_mm and not embedment_mm:
            raise CreepwatchError("--diameter needs --embedment to give a bond stress")
        MPa_per_N = bond_stress_MPa(1.0, diameter_mm, embedment_mm) if diameter_mm and embedment_mm else None
        return cls(MPa_per_N, cls(MPa_per_N).stress_MPa(capacity, "--capacity"))

    def stress_MPa(self, text: str | None, option: str) -> float | None:
        if text is None:
            return None
        unit = text.strip().lstrip("0123456789.,eE+- ")
        if unit == "%":
            size, factor, needs = "", self.strength_MPa, "--capacity, as a load or a stress"
        elif units.force(unit):
            size, factor, needs = "N", self.MPa_per_N, "--diameter and --embedment"
        else:
            size, factor, needs = "MPa", 1.0, ""
        if factor is None:
            raise CreepwatchError(f'{option}: "{text}" needs {needs}')
        if (value := quantity(text, size, option)) <= 0:
            raise CreepwatchError(f'{option}: "{text}" must be greater than zero')
        return value * factor


def left_out(specimens: Sequence[Specimen], fit: StressLife) -> list[str]:
    unused = [specimen for specimen in specimens if specimen not in fit.monkman_grant.specimens]
    return [
        *naming("Left out, for want of a stress", [s.name for s in unused if not s.stress_MPa]),
        *naming("Left out, as made at another temperature", [s.name for s in unused if s.stress_MPa]),
    ]


def stress_life_report(
    fit: StressLife, service_life_s: float, at_MPa: float | None, scale: LoadScale, notes: Sequence[str]
) -> Report:
    life, allowed = say_duration(service_life_s), fit.allowed_stress_MPa(service_life_s)
    entries = [Entry("allowed_stress_MPa", f"stress allowed for {life}", allowed, "MPa")]
    if scale.MPa_per_N:
        entries.append(Entry("allowed_load_N", f"load allowed for {life}", allowed / scale.MPa_per_N, "kN"))
    if scale.strength_MPa:
        entries.append(Entry("allowed_share", "share of the capacity", allowed / scale.strength_MPa, "%"))
    line = fit.monkman_grant.line
    entries += [
        Entry(
            "tau_0_MPa",
            "sustained-load strength τ₀",
            fit.tau_0_MPa,
            "MPa",
            "" if fit.tau_0_MPa else "not determined",
        ),
        Entry("n", "Monkman-Grant n", fit.monkman_grant.exponent(fit.best.level)),
        Entry("failures", "tests that failed", line.n),
        Entry("censored", "tests that have not", len(fit.monkman_grant.specimens) - line.n),
        Entry("service_life_s", "service life", service_life_s, "s"),
    ]
    if at_MPa:
        entries += [
            Entry("life_s", f"life at {at_MPa:.4g} MPa, by {fit.best.name}", fit.best.life_s(at_MPa), "s"),
            Entry("at_or_below_tau_0", "that is at or below τ₀", fit.at_or_below_tau_0(at_MPa)),
        ]
    stresses = {curve.name: curve.stress_MPa(service_life_s) for curve in fit.curves.values()}
    curves = [
        [
            Entry("curve", "curve", curve.name),
            Entry("stress_MPa", "one specimen", stresses[curve.name], "MPa"),
            Entry("median_stress_MPa", "the median", curve.stress_MPa(service_life_s, scatter=False), "MPa"),
            Entry("threshold_determined", "threshold determined", curve.fitted.threshold_shown),
        ]
        for curve in fit.curves.values()
    ]
    listings = [Listing("curves", f"The stress for {life}, by each curve", curves), _parameters(fit)]
    notes = [*notes, *_cautions(fit, service_life_s, allowed, stresses), *fit.doubts()]
    return Report("Stress against time to failure", entries, listings, notes, fit.best.level)


def _parameters(fit: StressLife) -> Listing:
    rows = [
        [
            Entry("curve", "curve", curve.name),
            Entry("parameter", "parameter", key, said_as=_PARAMETERS[key][0]),
            Entry("value", "value", estimate, _PARAMETERS[key][1]),
        ]
        for curve in fit.curves.values()
        for key, estimate in (curve.fitted.parameters | {"residual_sd": curve.fitted.law.residual_sd}).items()
    ]
    return Listing("parameters", "Parameters", rows)


def _cautions(
    fit: StressLife, service_life_s: float, allowed_MPa: float, stresses: Mapping[str, Estimate]
) -> list[str]:
    cautions = [
        "The allowed stress is the lower bound for one specimen by Norton-Bailey and Monkman-Grant. "
        "It holds no safety factor, and is no approval."
    ]
    reach = service_life_s / max(specimen.life_s for specimen in fit.monkman_grant.specimens)
    if reach > _FAR:
        cautions.append(
            f"The service life is {reach:,.0f} times the longest test. The bounds hold only if the law does."
        )
    if lower := [name for name, stress in stresses.items() if stress.value < allowed_MPa]:
        cautions.append(f"By {' and '.join(lower)}, most specimens fail sooner at the allowed stress.")
    return cautions
