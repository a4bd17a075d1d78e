from enum import StrEnum


class Role(StrEnum):
    """What a channel measures."""

    DISPLACEMENT = "displacement"
    STRAIN = "strain"
    FORCE = "force"
    PRESSURE = "pressure"
    TEMPERATURE = "temperature"
    HUMIDITY = "humidity"

    @property
    def unit(self) -> str:
        """The unit in which values of this role are kept."""
        return _UNITS[self]

    @property
    def is_deformation(self) -> bool:
        return self in (Role.DISPLACEMENT, Role.STRAIN)

    @property
    def is_load(self) -> bool:
        return self in (Role.FORCE, Role.PRESSURE)


_UNITS = {
    Role.DISPLACEMENT: "mm",
    Role.STRAIN: "",
    Role.FORCE: "N",
    Role.PRESSURE: "MPa",
    Role.TEMPERATURE: "degC",
    Role.HUMIDITY: "%",
}
