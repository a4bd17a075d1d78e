"""Every command: the module of this package that holds it, and its line of `creepwatch --help`.

Loading all the modules for their docstrings would take longer than the rest of the help.
"""

from typing import Any

from typer.core import TyperGroup

SECTIONS = {
    "Set up a lab": {
        "demo": ("daemon", "See an emulated anchor fail within a minute"),
        "init": ("setting_up", "Write a starter lab file"),
        "ports": ("setting_up", "List the serial ports and NI devices"),
        "check": ("setting_up", "Check the lab file, and read every sensor once"),
        "run": ("daemon", "Run the daemon"),
        "reload": ("operating", "Put an edited lab file in force"),
        "emulate": ("emulate", "Rehearse on emulated instruments"),
    },
    "Operate a test": {
        "calibrate": ("sensors", "Calibrate a sensor"),
        "zero": ("sensors", "Take the present readings as zero"),
        "arm": ("arming", "Start a test, which waits for its load"),
        "loaded": ("operating", "Set time zero to now"),
        "note": ("operating", "Add to a test's log"),
        "reseat": ("sensors", "Move a sensor without a step in the curve"),
        "unload": ("operating", "Say that the load comes off, and record recovery"),
        "stop": ("operating", "End a test"),
        "accept": ("sensors", "Take a replacement instrument"),
    },
    "Watch the tests": {
        "status": ("watching", "Show every rig, its forecast and its alerts"),
        "watch": ("watching", "Keep the status up to date"),
        "page": ("watching", "Print the operator's link to the live page"),
        "alerts": ("alerts", "List, acknowledge and silence alerts; test the mail"),
        "tests": ("watching", "List the stored tests"),
        "log": ("watching", "Show what happened, and who did it"),
    },
    "Analyse": {
        "analyze": ("curves", "Find a curve's minimum rate, onset and failure"),
        "fit": ("fit", "Fit a life model or a material model"),
        "report": ("report", "Write a test's report"),
        "replay": ("curves", "Show what the daemon would have forecast and mailed"),
        "backtest": ("life", "Score the forecast on your earlier tests"),
    },
    "Exchange files": {
        "inspect": ("files", "Show how a file is read"),
        "import": ("files", "Put earlier tests into the store"),
        "export": ("files", "Write tests as CSV, xlsx, TDMS or Parquet"),
    },
    "Look after the station": {
        "verify": ("store", "Check that the store is whole"),
        "backup": ("store", "Copy the store now"),
        "restore": ("store", "Put a backup in the store's place"),
        "mirror": ("mirror", "Look after the copy in InfluxDB"),
        "write-grafana": ("mirror", "Write out the dashboards and a compose file"),
        "write-systemd": ("service", "Write out the systemd unit"),
    },
}
MODULES = {name: module for commands in SECTIONS.values() for name, (module, _) in commands.items()}


class Overview(TyperGroup):
    """Knows all commands, whichever of them have been loaded."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, MODULES))
        for title, commands in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), line) for name, (_, line) in commands.items()])

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in MODULES:
            from difflib import get_close_matches

            hints = [f' Did you mean "{name}"?' for name in get_close_matches(args[0], MODULES, n=1)]
            ctx.fail(f'There is no command "{args[0]}".{"".join(hints)}')
        return super().resolve_command(ctx, args)
