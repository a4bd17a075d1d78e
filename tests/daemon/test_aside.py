import subprocess
import sys

import pytest

from creepwatch.daemon.aside import aside
from creepwatch.errors import CreepwatchError
from creepwatch.store.entities import CreepTest, Setup, Specimen, State
from creepwatch.store.store import Store


def test_work_aside_gives_its_result_its_refusal_or_its_fault(tmp_path):
    test = CreepTest("A1", "rig", State.ARMED, 0.0, Specimen(), Setup("lever"))
    with Store(tmp_path) as store, store.reader() as reader:
        store.create_test(test, {"name": "mortar"})
        assert aside("creepwatch.store.reader:StoreReader.life_model")(reader, test) == {"name": "mortar"}
        with pytest.raises(CreepwatchError, match='holds no test "B2"'):
            aside("creepwatch.store.reader:StoreReader.test")(reader, "B2")
        with pytest.raises(RuntimeError, match="TypeError"):
            aside("creepwatch.store.reader:StoreReader.tests")(reader, test)


def test_the_daemon_keeps_the_fits_and_pint_out_of_its_memory():
    modules = "creepwatch.daemon.daemon, creepwatch.web.server, creepwatch.plots.mail"
    script = f"import sys, {modules}; print(*{{'scipy', 'matplotlib', 'pint'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
