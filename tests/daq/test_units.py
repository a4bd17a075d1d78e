import pytest

from daq.units import EVERYDAY, UnitError, _registry, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("75mm", "mm", 75),
        (" 7,5 cm ", "mm", 75),
        ("3 in", "mm", 76.2),
        *((f"20 {spelling}", "mm", 0.02) for spelling in ("um", "\u00b5m", "\u03bcm")),
        *((f"46.6 {spelling}", "mm^2", 4660) for spelling in ("cm^2", "cm²", "cm2")),
        ("24h", "s", 86400),
        ("2 d", "s", 172_800),
        ("10 min", "s", 600),
        ("50 years", "s", 50 * 365.25 * 86400),
        ("157 kN", "N", 157_000),
        ("300 bar", "MPa", 30),
        *((f"7.4 {spelling}", "MPa", 7.4) for spelling in ("N/mm^2", "N/mm²", "N/mm2")),
        *((f"43 {spelling}", "degC", 43) for spelling in ("°C", "C", "degC")),
        ("−40 °F", "degC", -40),
        ("65 %", "", 0.65),
        *((f"100 {spelling}", "", 1e-4) for spelling in ("µε", "µm/m", "microstrain")),
    ],
)
def test_a_quantity_is_read_as_people_write_it(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (75, "needs a unit"),
        ("75 kg", "cannot be converted"),
        ("75 blips", "not a known unit"),
        ("1,250 mm", "thousands or decimals"),
        ("mm", "not a number"),
        ("1e999 mm", "not a number"),
        ("1e308 m", "too large"),
        ("1 m**9**9**9", "not a known unit"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, cause):
    with pytest.raises(UnitError, match=cause):
        parse_quantity(text, "mm")


def test_the_everyday_units_agree_with_pint():
    quantity = _registry().Quantity
    for target, factors in EVERYDAY.items():
        for unit, factor in factors.items():
            assert factor == float(f"{quantity(1, unit).m_as(target):.14g}"), unit
