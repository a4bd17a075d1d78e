"""A progress bar for work that may take long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SLOW_S = 0.5


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share done. A bar appears on a terminal once the work proves slow."""
    started = time.monotonic()
    show: Callable[[float], None] | None = None
    with ExitStack() as stack:

        def advance(share: float) -> None:
            nonlocal show
            if show is None and time.monotonic() - started > _SLOW_S and sys.stderr.isatty():
                show = _start_bar(label, stack)
            if show:
                show(share)

        yield advance


def _start_bar(label: str, stack: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
    task = bar.add_task(escape(label), total=1)
    return lambda share: bar.update(task, completed=share)
