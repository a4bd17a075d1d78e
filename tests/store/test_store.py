import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from alerts.records import Alert, Message, Silence
from alerts.rows import columns
from creepwatch.errors import CreepwatchError
from creepwatch.store.database import FILE_NAME, DamagedStore, refuse_if_damaged
from creepwatch.store.entities import AppliedScaling, CreepTest, Event, Sensor, Setup, Specimen, State
from creepwatch.store.reader import StoreReader
from creepwatch.store.records import QUANTITIES, Records
from creepwatch.store.store import Store
from daq.roles import Role

AWKWARD = "a \"b\", 'c';\n<script>=../"
SENSORS = (Sensor("left", Role.DISPLACEMENT), Sensor("right", Role.DISPLACEMENT))


def new_test(store, name="specimen"):
    test = CreepTest(name, "rig", State.HOLDING, 0.0, Specimen(material=AWKWARD), Setup("hydraulic", SENSORS))
    store.create_test(test)
    for sensor in SENSORS:
        store.add(AppliedScaling(test.id, sensor.name, 0.0, (1.0, 2.0), 0.5))
    return test


def made_up(count, seed=0):
    random = np.random.default_rng(seed)
    raw, quality = random.normal(size=(count, 2)), (random.random((count, 2)) < 0.1).astype(np.uint8)
    quantities = random.normal(size=(count, len(QUANTITIES)))
    quantities[:, -1] = np.nan
    values = np.where(quality, np.nan, 1 + 2 * raw - 0.5)
    return Records(1.8e9 + np.arange(count), np.ones(count, np.uint8), quantities, values, raw, quality)


@pytest.fixture
def data(tmp_path):
    with Store(tmp_path) as store:
        store.add_records(new_test(store), made_up(5000))
    return tmp_path


def change(data, sql):
    with closing(sqlite3.connect(data / FILE_NAME)) as db, db:
        db.execute(sql)


@given(st.lists(st.integers(1, 700), min_size=1, max_size=4))
def test_records_read_back_to_the_last_bit(tmp_path_factory, sizes):
    blocks = [made_up(size, seed) for seed, size in enumerate(sizes)]
    with Store(tmp_path_factory.mktemp("store")) as store:
        test = new_test(store)
        for block in blocks:
            store.add_records(test, block)
        assert store.commit()
        with store.reader() as reader:
            np.testing.assert_equal(vars(reader.records_after(test, 0)), vars(Records.join(blocks)))


def test_names_and_notes_stay_text(tmp_path):
    with Store(tmp_path) as store:
        test = new_test(store, AWKWARD)
        store.add(note := Event(1.0, "note", AWKWARD, "rig", test.id, AWKWARD))
        with pytest.raises(CreepwatchError, match="already holds"):
            new_test(store, AWKWARD)
    with StoreReader(tmp_path) as reader:
        assert reader.test(AWKWARD) == test
        assert reader.events(test) == [replace(note, id=1)]


def test_the_store_syncs_fully_and_has_a_column_for_all_of_an_alert(data):
    with Store(data) as store:
        db = store.writer._db
        assert [db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous")] == [
            "wal",
            2,
        ]
        for table, kind in (("alerts", Alert), ("silences", Silence), ("messages", Message)):
            assert {row["name"] for row in db.execute(f"PRAGMA table_info({table})")} == set(columns(kind))


def overwrite(path, offset, content):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(content)


DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:200_000]),
    "header overwritten": lambda path: overwrite(path, 0, bytes(100)),
    "pages overwritten": lambda path: overwrite(path, 4096 * 60, b"\xff" * 8192),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_store_is_left_as_it_is_and_a_backup_brings_it_back(data, cli, damage):
    assert cli("backup", "--data", data).code == 0
    damage(data / FILE_NAME)
    damaged = (data / FILE_NAME).read_bytes()
    with pytest.raises(DamagedStore, match="creepwatch restore"):
        refuse_if_damaged(data)
    assert cli("verify", "--data", data).code == 1
    assert (data / FILE_NAME).read_bytes() == damaged

    assert cli("restore", "--data", data).code == 0
    assert cli("verify", "--data", data, "--json").json()["records"] == 5000
    assert next(data.glob(f"set-aside-*/{FILE_NAME}")).read_bytes() == damaged


def test_a_store_that_is_gone_beside_its_backups_is_not_taken_for_empty(data, cli):
    cli("backup", "--data", data)
    (data / FILE_NAME).unlink()
    with pytest.raises(DamagedStore, match="the file is gone"):
        refuse_if_damaged(data)


def test_a_damaged_backup_is_not_restored(data, cli):
    backup = data / cli("backup", "--data", data).out.strip()
    DAMAGE["pages overwritten"](backup)
    outcome = cli("restore", "--data", data)
    assert (outcome.code, "Name an older one" in outcome.err) == (2, True)
    assert cli("verify", "--data", data).code == 0


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("DELETE FROM records_1 WHERE id = 7", "1 of its 5000 records are missing"),
        ("UPDATE records_1 SET value_left = value_left + 1e-3", "values of left do not follow"),
        ("DROP TABLE records_1", "no such table"),
    ],
)
def test_verify_finds_what_sqlite_cannot(data, cli, sql, fault):
    change(data, sql)
    outcome = cli("verify", "--data", data)
    assert (outcome.code, fault in outcome.err) == (1, True)


def test_a_store_from_a_newer_release_is_refused_untouched(data, cli):
    change(data, "PRAGMA user_version = 2")
    before = (data / FILE_NAME).read_bytes()
    with pytest.raises(CreepwatchError, match="from a newer creepwatch"):
        Store(data)
    assert cli("verify", "--data", data).code == 2
    assert (data / FILE_NAME).read_bytes() == before


def test_verify_names_a_folder_without_a_store(tmp_path, cli):
    outcome = cli("verify", "--data", tmp_path)
    assert (outcome.code, "There is no store" in outcome.err) == (2, True)
