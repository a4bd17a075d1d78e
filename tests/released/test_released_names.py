from tests.released.names import current, released


def test_no_released_name_is_gone_and_each_new_one_is_listed(lab):
    now = current(lab)
    assert sorted(released() - now) == [], "Programs rely on these, so they must stay"
    assert sorted(now - released()) == [], "These become permanent: run `python -m tests.released.names`"
