"""Every command: its panel of `creepwatch --help`, and the module of this package that holds it."""

from typing import Any

from typer.core import TyperGroup

PANELS = {
    "Set up a lab": {
        "demo": "daemon",
        "init": "setting_up",
        "ports": "setting_up",
        "check": "setting_up",
        "run": "daemon",
        "reload": "operating",
        "emulate": "emulate",
    },
    "Operate a test": {
        "calibrate": "sensors",
        "zero": "sensors",
        "arm": "arming",
        "loaded": "operating",
        "note": "operating",
        "reseat": "sensors",
        "unload": "operating",
        "stop": "operating",
        "accept": "sensors",
    },
    "Watch the tests": {
        "status": "watching",
        "watch": "watching",
        "page": "watching",
        "alerts": "alerts",
        "tests": "watching",
        "log": "watching",
    },
    "Analyse": {
        "analyze": "curves",
        "fit": "fit",
        "report": "report",
        "replay": "curves",
        "backtest": "life",
    },
    "Exchange files": {"inspect": "files", "import": "files", "export": "files"},
    "Look after the station": {
        "verify": "store",
        "backup": "store",
        "restore": "store",
        "mirror": "mirror",
        "write-grafana": "mirror",
        "write-systemd": "service",
    },
}
MODULES = {command: module for commands in PANELS.values() for command, module in commands.items()}


class InPanels(TyperGroup):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        ordered = {}
        for panel, names in PANELS.items():
            for name in filter(self.commands.__contains__, names):
                ordered[name] = self.commands[name]
                vars(ordered[name])["rich_help_panel"] = panel
        self.commands = ordered | dict(self.commands)
