"""Rigs, and the specimens that are mounted on them."""

from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from analysis.loads import lever_stress_MPa
from creepwatch.config.values import LabPath
from creepwatch.errors import CreepwatchError
from creepwatch.store.entities import Specimen
from daq.driver import Section
from daq.units import Area, Force, In, Length, Mass, Ratio, Stress, Temperature

_WAYS_TO_GIVE_THE_LOAD = ("load", "load_level", "stress", "weight")


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("a band takes the lower limit first")
    return band


def _at_most_double(share: float) -> float:
    if share > 2:
        raise ValueError(f'a bare {share:g} means {share:.0%}; write "{share:g} %"')
    return share


Share = Annotated[Ratio, AfterValidator(_at_most_double)]
Humidity = Annotated[float, In("%")]


class SpecimenSettings(Section):
    """What is known of a specimen. The load is given in one of four ways, or left to be measured."""

    material: str | None = Field(default=None, max_length=200)
    """A name under `[materials]` brings that material's life model."""
    embedment: Length | None = None
    """An anchor's embedment depth. Displacement over it is the strain."""
    diameter: Length | None = None
    """An anchor's diameter, for the bond stress."""
    gauge_length: Length | None = None
    """The length over which a specimen's displacement is measured."""
    area: Area | None = None
    """The cross-section, for the stress."""
    cast_at: datetime | None = None
    """When the resin was mixed, in the station's time zone unless another is given."""
    reference_capacity: Force | None = None
    """The mean short-term capacity, which the load level refers to."""
    failure_displacement: Length | None = None
    """The displacement expected at failure, for modified Monkman-Grant."""
    load: Force | None = None
    """The sustained load."""
    load_level: Share | None = None
    """The sustained load as a share of the reference capacity, such as "65 %"."""
    stress: Stress | None = None
    """The sustained stress."""
    weight: Mass | None = None
    """The dead weight hung on a lever frame."""

    @model_validator(mode="after")
    def _has_one_load(self) -> Self:
        if len(given := [key for key in _WAYS_TO_GIVE_THE_LOAD if getattr(self, key) is not None]) > 1:
            raise ValueError(f"{' and '.join(given)} each set the load; give only one")
        return self

    def over(self, defaults: "SpecimenSettings") -> "SpecimenSettings":
        """These values, and the defaults where there are none."""
        given = self.model_dump(exclude_none=True)
        if given.keys() & _WAYS_TO_GIVE_THE_LOAD:
            given = dict.fromkeys(_WAYS_TO_GIVE_THE_LOAD) | given
        return defaults.model_copy(update=given)

    def specimen(self, lever_ratio: float | None, zone: tzinfo) -> Specimen:
        cast = self.cast_at
        specimen = Specimen(
            material=self.material,
            embedment_mm=self.embedment,
            diameter_mm=self.diameter,
            gauge_length_mm=self.gauge_length,
            area_mm2=self.area,
            cast_at=cast.replace(tzinfo=cast.tzinfo or zone).timestamp() if cast else None,
            reference_capacity_N=self.reference_capacity,
            weight_kg=self.weight,
            failure_displacement_mm=self.failure_displacement,
        )
        return replace(specimen, load_N=self._load_N(specimen.loaded_area_mm2, lever_ratio))

    def _load_N(self, area_mm2: float | None, lever_ratio: float | None) -> float | None:
        if self.load_level:
            if self.reference_capacity is None:
                raise CreepwatchError("A load level needs the reference capacity that it refers to.")
            return self.load_level * self.reference_capacity
        if not (self.stress or self.weight):
            return self.load
        if area_mm2 is None:
            raise CreepwatchError(
                "A stress or weight needs the specimen's area, or its embedment and diameter."
            )
        if self.weight is None:
            return (self.stress or 0) * area_mm2
        if lever_ratio is None:
            raise CreepwatchError("Only a lever frame takes a weight. Give the load or the stress.")
        return lever_stress_MPa(self.weight, area_mm2, lever_ratio) * area_mm2


class RigSettings(Section):
    kind: Literal["hydraulic", "lever"]
    """How the load is applied."""
    channels: list[str] = Field(min_length=1)
    """Its displacement or strain channels, which are averaged, and any of load, temperature and humidity."""
    piston_area: Area | None = None
    """Turns a pressure channel into load."""
    weight_arm: Length | None = None
    """A lever frame's distance from pivot to weight."""
    specimen_arm: Length | None = None
    """A lever frame's distance from pivot to specimen."""
    load_tolerance: Share = 0.05
    """How far the measured load may stray from the sustained load."""
    temperature_band: Annotated[tuple[Temperature, Temperature], AfterValidator(_rising)] | None = None
    """The temperatures allowed, such as `["41 °C", "45 °C"]`."""
    humidity_band: Annotated[tuple[Humidity, Humidity], AfterValidator(_rising)] | None = None
    """The relative humidities allowed, such as `["50 %", "60 %"]`."""
    max_bending: Share = 0.2
    """How far a deformation sensor may stray from the mean of all, as a share of that mean."""
    displacement_limit: Length | None = None
    """A displacement at which people want to be told."""
    specimen: SpecimenSettings = SpecimenSettings()
    """Defaults for the specimens armed on this rig."""

    @model_validator(mode="after")
    def _has_its_arms(self) -> Self:
        if self.kind == "lever" and not (self.weight_arm and self.specimen_arm):
            raise ValueError('a lever frame needs weight_arm and specimen_arm, such as "375 mm" and "125 mm"')
        if self.kind != "lever" and (self.weight_arm or self.specimen_arm):
            raise ValueError('weight_arm and specimen_arm belong to kind = "lever"')
        return self

    @property
    def lever_ratio(self) -> float | None:
        return self.weight_arm / self.specimen_arm if self.weight_arm and self.specimen_arm else None


class MaterialSettings(Section):
    life_model: LabPath
    """A file made by `creepwatch fit life`. It is read, and copied into the store, when a test is armed."""
