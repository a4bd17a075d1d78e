import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from creepwatch.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

os.environ["COLUMNS"] = "160"


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run `creepwatch` with these arguments, in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def lab(tmp_path):
    from tests.lab import EmulatedLab

    with EmulatedLab(tmp_path) as lab:
        yield lab


@pytest.fixture(scope="session")
def shared():
    """Other people's measured curves and files, which lie beside the checkout where they are available."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "curves").is_dir():
        pytest.skip("the measured data in ../shared are not here")
    return folder
