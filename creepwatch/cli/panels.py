"""Sorts `creepwatch --help` by what a person has come to do."""

from typing import Any

from typer.core import TyperGroup

PANELS = {
    "Set up a lab": ("demo", "init", "ports", "check", "run", "reload", "emulate"),
    "Operate a test": ("calibrate", "zero", "arm", "loaded", "note", "reseat", "unload", "stop", "accept"),
    "Watch the tests": ("status", "watch", "page", "alerts", "tests", "log"),
    "Analyse": ("analyze", "fit", "report", "replay", "backtest"),
    "Exchange files": ("inspect", "import", "export"),
    "Look after the station": ("verify", "backup", "restore", "mirror", "write-grafana", "write-systemd"),
}


class InPanels(TyperGroup):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        ordered = {}
        for panel, names in PANELS.items():
            for name in names:
                ordered[name] = command = self.commands[name]
                vars(command)["rich_help_panel"] = panel
        self.commands = ordered | dict(self.commands)
