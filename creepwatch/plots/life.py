"""Pictures of a life model, and of a backtest."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.life.model import LifeModel
from creepwatch.backtest import Backtest
from creepwatch.plots.style import BLUE, GREY, ORANGE, new_figure

_AGES = np.linspace(0.05, 0.99, 48)
_SHARE_OF_LIFE = "time [% of life]"


def model_figure(model: LifeModel) -> Figure:
    shapes = [failure.shape for failure in model.failures if failure.shape]
    figure, panels = new_figure(columns=2, size=(11, 4.5)) if shapes else new_figure(size=(7, 4.5))
    figure.suptitle(model.name + (" (simulated)" if model.simulated else ""), parse_math=False)
    _monkman_grant(panels[0], model)
    for shape in shapes:
        panels[1].plot(100 * shape.age, 100 * shape.strain, color=BLUE, alpha=0.6, linewidth=1)
        panels[1].set(xlabel=_SHARE_OF_LIFE, ylabel="strain [%]", title="The curves that forecasts match")
    return figure


def backtest_figure(result: Backtest) -> Figure:
    figure, (each, together) = new_figure(columns=2, size=(11, 4.5))
    for trial in result.failures:
        errors = np.array([trial.at(age).error for age in _AGES], dtype=float)
        each.plot(100 * _AGES, 1 + errors, color=BLUE, alpha=0.5, linewidth=1)
    each.axhline(1, color="black", linewidth=1)
    each.fill_between(100 * _AGES, _AGES, color=GREY, alpha=0.15, linewidth=0, label="already passed")
    each.set(xlabel=_SHARE_OF_LIFE, ylabel="forecast life ÷ true life", title="Each test", ylim=(0, 2))
    each.legend(loc="lower right")

    accuracies = [result.accuracy(age) for age in _AGES]
    shares = [(a.median_error, a.error_90th_percentile, a.mg_median_error) for a in accuracies]
    median, most, rolling = 100 * np.array(shares, dtype=float).T
    together.plot(100 * _AGES, median, color=BLUE, label="forecast, median")
    together.plot(100 * _AGES, most, color=BLUE, linestyle=":", label="forecast, 9 in 10")
    together.plot(100 * _AGES, rolling, color=ORANGE, label="Monkman-Grant alone, median")
    together.set(xlabel=_SHARE_OF_LIFE, ylabel="error [% of life]", title="All tests")
    together.set_ylim(0, min(together.get_ylim()[1], 100))
    together.legend()
    for panel in (each, together):
        panel.set_xlim(0, 100)
    return figure


def _monkman_grant(panel: Axes, model: LifeModel) -> None:
    relation = model.monkman_grant
    rates, lives_s = zip(
        *((failure.min_rate_per_s, failure.life_s) for failure in model.failures), strict=True
    )
    grid = np.geomspace(min(rates) / 2, max(rates) * 2, 60)
    if relation.scatter_known:
        label = "90 % prediction interval"
        panel.fill_between(grid, *relation.band(grid), color=GREY, alpha=0.2, linewidth=0, label=label)
    panel.loglog(
        grid, relation.life_s(grid), color="black", linewidth=1, label=f"slope {relation.line.slope:.2f}"
    )
    panel.plot(rates, lives_s, "o", color=BLUE, markersize=5, label="failures")
    panel.set(xlabel="minimum creep rate [1/s]", ylabel="life [s]", title="Monkman-Grant")
    panel.legend()
