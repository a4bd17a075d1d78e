import pytest
import typer

from creepwatch.cli.app import build_app


@pytest.fixture(scope="session")
def fit_commands():
    return typer.main.get_command(build_app("fit"))


@pytest.fixture
def quickly(fit_commands, monkeypatch):
    """Skips the libraries' slow work: Typer's building of the commands for each call, and a plot's ticks."""
    monkeypatch.setattr(
        "creepwatch.cli.app.build_app", lambda name: fit_commands if name == "fit" else build_app(name)
    )
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
    monkeypatch.setattr("matplotlib.axis.Axis._update_ticks", lambda _: [])
