"""Every name that a program can rely on. `python -m tests.released.names` adds new ones to names.txt."""

import inspect
import tempfile
from pathlib import Path

import httpx
from typer.main import get_command

import creepwatch
from creepwatch.cli.app import build_app
from creepwatch.cli.overview import MODULES
from creepwatch.config.reference import reference
from creepwatch.demo.bench import AnchorBench
from creepwatch.web.server import WebServer
from tests.lab import EmulatedLab

RELEASED = Path(__file__).with_name("names.txt")


def released():
    return set(RELEASED.read_text("utf-8").splitlines())


def current(lab):
    return {*_python(), *_commands(), *_lab_file(), *_http(lab)}


def _python():
    for name in creepwatch.__all__:
        thing = getattr(creepwatch, name)
        own = vars(thing).items() if inspect.isclass(thing) else ()
        members = {f"{name}.{key}": getattr(thing, key) for key, _ in own if not key.startswith("_")}
        for path, member in ({name: thing} | members).items():
            yield f"python {path}"
            if callable(member) and not (inspect.isclass(member) and issubclass(member, Exception)):
                for place, each in enumerate(inspect.signature(member).parameters.values()):
                    where = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
                    yield f"python {path}({each.name}{where})"


def _commands():
    def walk(path, command):
        yield f"command {path}"
        for parameter in command.params:
            flags = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-")]
            yield from (f"command {path} {flag}" for flag in flags)
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(f"{path} {name}", inner)

    for name in MODULES:
        yield from walk(name, get_command(build_app(name)).commands[name])


def _lab_file():
    section = ""
    for line in reference().splitlines():
        if line.startswith("#"):
            section = line.lstrip("# ")
        elif line.startswith("| `"):
            yield f"key {section} {line.split('`')[1]}"


def _http(lab):
    lab.add(AnchorBench(lab.clock))
    lab.start()
    with WebServer(lab.runtime) as server:
        api = httpx.get(f"{server.url}/api/openapi.json", trust_env=False).json()
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            yield f"route {method} {path}"
            yield from (f"route {method} {path} {each['name']}" for each in route.get("parameters", ()))
    for name, schema in api["components"]["schemas"].items():
        yield from (f"json {name}.{key}" for key in schema.get("properties", ()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, EmulatedLab(Path(folder)) as emulated:
        RELEASED.write_text("".join(f"{name}\n" for name in sorted(released() | current(emulated))), "utf-8")
