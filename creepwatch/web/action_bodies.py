"""What the actions take and give. Requests write quantities as "75 mm"; answers name their unit."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

from analysis.loads import dead_weight_kg
from creepwatch.config.rigs import SpecimenSettings
from creepwatch.station.operations import Plan
from creepwatch.store.entities import Calibration, Specimen
from daq.driver import Section
from daq.scaling import Scaling
from daq.units import Duration, Force

LONGEST_SILENCE_S = 366 * 86400
LONGEST_WHO = 80


def _one_line(who: str) -> str:
    if not (0 < len(who.strip()) <= LONGEST_WHO and who.isprintable()):
        raise ValueError(f"a name is one line of 1 to {LONGEST_WHO} characters")
    return who.strip()


class Action(Section):
    who: Annotated[str, AfterValidator(_one_line)]
    """The person who acts, for the log."""


class PlanRequest(Action):
    specimen: SpecimenSettings = SpecimenSettings()
    """Laid over the rig's defaults."""
    life_model: dict[str, Any] | None = None
    """The content of a life model's file. By default that of the specimen's material."""
    wanted_life: Duration | None = None
    """Asks for the load at which the specimen would last this long."""


class ArmRequest(PlanRequest):
    name: str
    keep_zero: bool = False
    """Keep the sensors' stored zeros, in place of zeroing them now."""


class NoteRequest(Action):
    text: str


class StopRequest(Action):
    failed: bool = False
    """The specimen has failed, and that was not recognised."""
    residual_capacity: Force | None = None


class ZeroRequest(Action):
    channels: tuple[str, ...] = ()
    """By default the rig's deformation sensors."""
    force: bool = False
    """Even under load."""


class ReseatRequest(Action):
    channel: str
    done: bool = False
    """False before the sensor is moved, and true afterwards."""


class ReferencePoint(Section):
    raw: float = Field(gt=-1e15, lt=1e15)
    reference: str
    """The true value, such as "5 mm"."""


class CalibrationRequest(Action):
    points: list[ReferencePoint] = Field(default=[], max_length=1000)
    degree: int = Field(default=1, ge=1, le=5)
    shunt: bool = False
    due: date | None = Field(default=None, lt=date(2200, 1, 1))
    """When the sensor is next to be calibrated."""
    dry_run: bool = False
    """Give the result, but keep nothing."""

    @model_validator(mode="after")
    def _has_one_method(self) -> Self:
        if self.shunt == bool(self.points):
            raise ValueError("Calibrate either through points or by shunt.")
        return self


class SilenceRequest(Action):
    duration: Duration
    kinds: tuple[str, ...] = ()
    """By default all but the failure warnings."""
    rig: str | None = None
    reason: str = Field(default="", max_length=500)

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if self.duration > LONGEST_SILENCE_S:
            raise ValueError("A silence lasts a year at the most.")
        return self


class Done(BaseModel):
    message: str


class Zeroed(Done):
    channels: list[str]


class Silenced(Done):
    id: str


class Planned(BaseModel):
    specimen: Specimen
    stress_MPa: float | None
    load_level: float | None
    weight_kg: float | None  # to hang on a lever frame
    remarks: list[str]

    @classmethod
    def of(cls, plan: Plan, lever_ratio: float | None) -> Self:
        specimen = plan.specimen
        stress_MPa, area_mm2 = specimen.stress_MPa, specimen.loaded_area_mm2
        weight_kg = specimen.weight_kg
        if weight_kg is None and stress_MPa and area_mm2 and lever_ratio:
            weight_kg = dead_weight_kg(stress_MPa, area_mm2, lever_ratio)
        return cls(
            specimen=specimen,
            stress_MPa=stress_MPa,
            load_level=specimen.load_level,
            weight_kg=weight_kg,
            remarks=plan.remarks,
        )


class Armed(Planned, Done):
    test_id: int


class Sample(BaseModel):
    channel: str
    role: str
    raw: float
    raw_unit: str | None
    unit: str  # of the channel's scaled values
    moving: bool
    poll_every_s: float


class FittedPoint(BaseModel):
    raw: float
    reference: float
    residual: float  # fitted less reference


class Calibrated(Done):
    channel: str
    method: str
    unit: str  # of the references, the residuals and what the polynomial gives
    coefficients: list[float]  # the constant first
    points: list[FittedPoint]
    time: float
    due_at: float | None
    remarks: list[str]
    kept: bool

    @classmethod
    def of(cls, calibration: Calibration, remarks: list[str], *, kept: bool) -> Self:
        fitted = Scaling(calibration.coefficients).unzeroed
        return cls(
            message=f"The calibration of {calibration.channel} is {'kept' if kept else 'not kept'}.",
            channel=calibration.channel,
            method=calibration.method,
            unit=calibration.unit,
            coefficients=list(calibration.coefficients),
            points=[
                FittedPoint(raw=raw, reference=true, residual=fitted(raw) - true)
                for raw, true in calibration.points
            ],
            time=calibration.time,
            due_at=calibration.due_at,
            remarks=remarks,
            kept=kept,
        )
