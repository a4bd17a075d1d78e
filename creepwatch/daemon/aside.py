"""Long work on a stored test, done in a process of its own.

In the daemon it would hold up the instruments' polls, and what it imports would stay in memory for good.
"""

import os
import pickle
import pkgutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from creepwatch.errors import CreepwatchError
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader

LONGEST_S = 600.0


def aside(function: str, *arguments: object) -> Callable[[StoreReader, CreepTest], Any]:
    """Stands in for `function`, named as "module:name", which takes a reader, a test and these arguments."""
    return lambda reader, test: _ask(function, reader.path.parent, test, arguments)


def _ask(function: str, data: Path, test: CreepTest, arguments: tuple[object, ...]) -> Any:
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((function, data, test, arguments)),
        capture_output=True,
        timeout=LONGEST_S,
    )
    if done.returncode:
        raise RuntimeError(
            f"{function} ended with {done.returncode}:\n{done.stderr.decode(errors='replace')}"
        )
    refusal, result = pickle.loads(done.stdout)
    if refusal:
        raise CreepwatchError(refusal)
    return result


def _work() -> None:
    if sys.platform != "win32":
        os.nice(10)
    function, data, test, arguments = pickle.load(sys.stdin.buffer)
    refusal = result = None
    try:
        with StoreReader(data) as reader:
            result = pkgutil.resolve_name(function)(reader, test, *arguments)
    except CreepwatchError as error:
        refusal = str(error)
    pickle.dump((refusal, result), sys.stdout.buffer)


if __name__ == "__main__":
    _work()
