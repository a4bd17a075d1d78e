import pytest


@pytest.fixture
def write(tmp_path):
    """Save a text exactly as given, and return its path."""

    def save(text, encoding="utf-8", name="test.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return save
