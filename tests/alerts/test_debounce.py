import math

from alerts.debounce import Debounce


def test_it_changes_only_after_an_unbroken_spell():
    debounce = Debounce(raise_after_s=2, clear_after_s=3)
    states = [debounce.update(time_s, seen == "x") for time_s, seen in enumerate("xx.xxx...x.....")]
    assert "".join("A" if active else "-" for active in states) == "-----AAAAAAAA--"


def test_between_the_thresholds_nothing_changes():
    debounce = Debounce(0, 0)
    levels = [4.5, math.nan, 5.1, 4.9, math.nan, 5.1, 4.1, 3.9, 4.9]
    states = [debounce.update_level(0, level, raise_above=5, clear_below=4) for level in levels]
    assert states == [False, False, True, True, True, True, True, False, False]
