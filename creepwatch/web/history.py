"""What the online analysis has said of a test over time, in the forms that the page draws."""

from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from analysis.curve import Stage
from analysis.life.model import LifeModel
from creepwatch.store.entities import CreepTest
from creepwatch.web.series import Points

Update = dict[str, Any]
Column = list[float | None]

_SKETCH_POINTS = 120
_LINE_POINTS = 40


class StageStart(BaseModel):
    stage: Stage
    from_s: float


class History(BaseModel):
    """The updates of the analysis, in columns named as in `creepwatch replay`."""

    stages: list[StageStart]
    t_s: list[float]
    stage: list[Stage]
    rate_per_s: Column
    min_rate_per_s: Column
    mg_failure_s: Column
    failure_s: Column
    failure_lo_s: Column
    failure_hi_s: Column
    not_before: list[bool | None]

    @classmethod
    def of(cls, test: CreepTest, updates: list[Update]) -> Self:
        columns = {key: [update.get(key) for update in updates] for key in cls.model_fields}
        return cls.model_validate(columns | {"stages": stage_starts(test, updates)})


def stage_starts(test: CreepTest, updates: list[Update]) -> list[StageStart]:
    """Each stage lasts until the next. Tertiary creep counts from its estimated onset, not its detection."""
    marks = [
        (Stage(update["stage"]), update["t_s"] if update["stage"] != Stage.TERTIARY else update["onset_s"])
        for update in updates
    ]
    for stage, time in ((Stage.RECOVERY, test.unloaded_at), (Stage.FAILED, test.failed_at)):
        if time is not None and test.time_zero is not None:
            marks.append((stage, time - test.time_zero))
    starts: list[StageStart] = []
    for stage, from_s in marks:
        if from_s is not None:
            while starts and (starts[-1].from_s >= from_s or _was_a_pause(starts[-1].stage, stage)):
                starts.pop()
            if not starts or starts[-1].stage is not stage:
                starts.append(StageStart(stage=stage, from_s=from_s))
    return starts


def _was_a_pause(before: Stage, after: Stage) -> bool:
    """A rate that levels off and then falls again has been primary creep all along."""
    return before is Stage.SECONDARY and after is Stage.PRIMARY


def sketch(updates: list[Update]) -> Points:
    """The shape of the curve, from the updates alone, so that an overview reads no test's records."""
    known = [(update["t_s"], update["strain"]) for update in updates if update.get("strain") is not None]
    if not known:
        return Points(t_s=[], values=[])
    t_s, strain = np.array(known).T
    # While the sensors give nothing, updates repeat the last strain.
    is_new = np.diff(strain, prepend=np.nan) != 0
    t_s, strain = t_s[is_new], strain[is_new]
    even_t_s = np.linspace(t_s[0], t_s[-1], _SKETCH_POINTS)
    return Points(t_s=even_t_s.tolist(), values=np.interp(even_t_s, t_s, strain).tolist())


class EarlierFailure(BaseModel):
    name: str
    min_rate_per_s: float
    life_s: float


class MonkmanGrantPlot(BaseModel):
    """The test's life model: its failures, and the line through them with its 90 % prediction band."""

    name: str
    simulated: bool
    failures: list[EarlierFailure]
    rate_per_s: list[float]
    life_s: list[float]
    life_lo_s: Column
    life_hi_s: Column

    @classmethod
    def of(cls, model: LifeModel, own_rate_per_s: float | None) -> Self:
        rates = [failure.min_rate_per_s for failure in model.failures]
        rates += [own_rate_per_s] if own_rate_per_s and own_rate_per_s > 0 else []
        along = np.geomspace(min(rates) / 3, max(rates) * 3, _LINE_POINTS)
        relation = model.monkman_grant
        lo, hi = (each.tolist() for each in relation.band(along)) if relation.scatter_known else ([], [])
        return cls(
            name=model.name,
            simulated=model.simulated,
            failures=[EarlierFailure.model_validate(vars(failure)) for failure in model.failures],
            rate_per_s=along.tolist(),
            life_s=relation.life_s(along).tolist(),
            life_lo_s=lo,
            life_hi_s=hi,
        )
