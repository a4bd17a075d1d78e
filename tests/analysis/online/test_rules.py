"""When failure_soon is raised and withdrawn."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from alerts.creep_rules import CreepRules
from analysis.loads import bond_stress_MPa
from creepwatch.demo import specimens
from creepwatch.monitor import Monitor
from tests.analysis.curves import DAY


def update(day, early=None, stage="tertiary", not_before=False, late=None):
    return SimpleNamespace(
        t_s=day * DAY,
        stage=stage,
        onset_s=1.0 if stage == "tertiary" else None,
        failure_lo_s=early and early * DAY,
        failure_hi_s=(late or early or 0) * DAY or None,
        not_before=not_before,
    )


@pytest.mark.parametrize(
    ("seen", "near"),
    [
        (update(10, 10.9), True),
        (update(10, 11.1), False),
        (update(100, 104.9), True),
        (update(100, 105.1), False),
        (update(10), None),
        (update(10, 10.5, "primary", not_before=True), None),
        (update(10, 10.5, "secondary", late=15), True),
        (update(10, 10.5, "secondary", late=50), None),
    ],
)
def test_failure_is_near_when_a_founded_early_bound_is_within_the_lead_time(seen, near):
    rules = CreepRules()
    assert ("failure_soon" in rules.update(seen).raised) == bool(near)
    assert rules.is_near(seen) is near


def test_a_warning_is_withdrawn_only_when_failure_has_long_been_far():
    rules = CreepRules()
    wavering = [update(10, 10.5), update(11, 30), update(12), update(13, 14, not_before=True), update(16, 30)]
    assert [rules.update(each).withdrawn for each in wavering] == [[]] * 5
    assert rules.update(update(17, 30)).withdrawn == ["failure_soon"]


@cache
def mortar():
    return specimens.life_model(specimens.earlier_anchors())


@pytest.mark.parametrize(
    ("seed", "gap_from_s", "gap_s"),
    [
        (0, 0, 0),
        (1, 0, 0),
        (2, 0, 0),
        (3, 2, 3),
        (4, 5, 13),
        (5, 10, 6),
        (6, 15, 10),
        (7, 22, 15),
        (8, 30, 5),
    ],
)
def test_the_demo_anchor_gets_each_alert_once_and_its_warning_early(seed, gap_from_s, gap_s):
    anchor, rng = specimens.ANCHOR, np.random.default_rng(seed)
    t_s = np.r_[np.arange(0, 10, 0.2), np.arange(10, 35), np.arange(35, 45, 0.1)]
    t_s = t_s[(t_s <= gap_from_s) | (t_s >= gap_from_s + gap_s)]
    strain = (
        anchor.displacement_mm(t_s) + rng.normal(0, specimens.NOISE_MM, len(t_s))
    ) / specimens.EMBEDMENT_MM
    stress = bond_stress_MPa(1, specimens.DIAMETER_MM, specimens.EMBEDMENT_MM) * anchor.force_N(t_s)
    lines = Monitor(mortar(), warn_before_s=20).feed(t_s, strain, stress + rng.normal(0, 0.02, len(t_s)))
    raised = sorted((kind, line["t_s"]) for line in lines for kind in line["alerts"])
    assert [kind for kind, _ in raised] == ["failed", "failure_soon", "tertiary_onset"]
    assert 15 < dict(raised)["failure_soon"] < anchor.life_s - (3 if gap_s else 10)
