"""Opens stored tests for requests. Reading the store takes no lock that recording needs."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, TypeVar

from fastapi import Path
from starlette.concurrency import run_in_threadpool

from creepwatch.store.entities import CreepTest
from creepwatch.store.reader import NoSuchTest, StoreReader
from creepwatch.store.store import Store

T = TypeVar("T")
StoredId = Annotated[int, Path(ge=0, lt=2**63)]


class Library:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._turn = asyncio.Lock()

    @contextmanager
    def opened(self, test_id: int) -> Iterator[tuple[StoreReader, CreepTest]]:
        with self._store.reader() as reader:
            try:
                test = reader.test(test_id)
            except NoSuchTest:  # whose own words name the data folder
                raise NoSuchTest(f"This station has no test number {test_id}.") from None
            yield reader, test

    async def in_turn(self, test_id: int, work: Callable[[StoreReader, CreepTest], T]) -> T:
        """For long work. One piece runs at a time, so that many readers cannot crowd out the instruments."""

        def run() -> T:
            with self.opened(test_id) as (reader, test):
                return work(reader, test)

        async with self._turn:
            return await run_in_threadpool(run)
