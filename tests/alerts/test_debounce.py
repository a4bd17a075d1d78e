from alerts.debounce import Debounce


def test_it_changes_only_after_an_unbroken_spell():
    debounce = Debounce(raise_after_s=2, clear_after_s=3)
    states = [debounce.update(time_s, seen == "x") for time_s, seen in enumerate("xx.xxx...x.....")]
    assert "".join("A" if active else "-" for active in states) == "-----AAAAAAAA--"
