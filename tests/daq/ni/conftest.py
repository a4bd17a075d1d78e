import pytest

from tests.daq.ni.rigging import Lab


@pytest.fixture
def lab():
    with Lab() as lab:
        yield lab
