"""Reports and fits, done in a process of their own.

In the daemon they would hold up the instruments' polls, and what they import would stay in memory for good.
"""

import os
import pickle
import pkgutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from creepwatch.errors import CreepwatchError
from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import StoreReader

T = TypeVar("T")

LONGEST_S = 600.0


def run_aside(work: Callable[[], T]) -> T:
    """`work` and its result must be picklable."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps(work),
        capture_output=True,
        timeout=LONGEST_S,
    )
    if done.returncode:
        raise RuntimeError(
            f"Work aside ended with {done.returncode}:\n{done.stderr.decode(errors='replace')}"
        )
    result: T
    refusal, result = pickle.loads(done.stdout)
    if refusal:
        raise CreepwatchError(refusal)
    return result


def aside(function: str, *arguments: object) -> Callable[[StoreReader, CreepTest], Any]:
    """Stands in for `function`, named as "module:name", which takes a reader, a test and these arguments."""
    return lambda reader, test: run_aside(
        partial(_with_reader, function, reader.path.parent, test, *arguments)
    )


def _with_reader(function: str, data: Path, *arguments: object) -> Any:
    with StoreReader(data) as reader:
        return pkgutil.resolve_name(function)(reader, *arguments)


def _work() -> None:
    if sys.platform != "win32":
        os.nice(10)
    refusal = result = None
    try:
        result = pickle.load(sys.stdin.buffer)()
    except CreepwatchError as error:
        refusal = str(error)
    pickle.dump((refusal, result), sys.stdout.buffer)


if __name__ == "__main__":
    _work()
