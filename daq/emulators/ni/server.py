"""A fake NI gRPC Device Server on loopback, which the unmodified nidaqmx talks to."""

import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Self

import grpc
from nidaqmx._stubs import nidaqmx_pb2

from daq.clock import Clock
from daq.emulators.ni.bench import ABORTED, OVERRUN, Bench
from daq.emulators.ni.hardware import PRODUCTS, Refusal
from daq.emulators.ni.service import Service, SessionError
from daq.emulators.signal import Signal


class FakeDaqServer:
    """Serves while its `with` block runs, and makes samples from `clock` as they are asked for.

    `signals` are in strain, V, mA, mm, N, MPa or °C, by what the input is set up to measure. They
    can be changed while it runs. An input with no signal reads as one with nothing wired to it.
    """

    def __init__(
        self,
        clock: Clock,
        modules: Mapping[str, str],
        signals: Mapping[str, Signal],
        chassis: str = "cDAQ-9178",
        port: int = 0,
    ) -> None:
        if unknown := set(modules.values()) - set(PRODUCTS):
            raise ValueError(f"{', '.join(sorted(unknown))} is not simulated; {', '.join(PRODUCTS)} are")
        self.bench = Bench(clock, modules, signals, chassis)
        self.signals = self.bench.signals
        self.port = port
        self._service = Service(self.bench)
        self._lock = threading.Lock()
        self._answering = threading.Event()

    @property
    def address(self) -> str:
        return f"127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(self) -> None:
        """Serve. After `stop`, on the same port as before."""
        service = nidaqmx_pb2.DESCRIPTOR.services_by_name["NiDAQmx"]
        handlers = {method.name: self._handler(method) for method in service.methods}
        self._workers = ThreadPoolExecutor(max_workers=4, thread_name_prefix="fake-ni")
        self._server = grpc.server(
            self._workers,
            handlers=[grpc.method_handlers_generic_handler(service.full_name, handlers)],
            options=[("grpc.so_reuseport", 0)],
        )
        self.port = self._server.add_insecure_port(self.address)
        self._answering.set()
        self._server.start()

    def stop(self) -> None:
        """Stop serving, and forget all tasks."""
        self._answering.set()
        self._server.stop(grace=None).wait()
        self._workers.shutdown()
        self.bench.tasks.clear()

    def overrun(self) -> None:
        """Fail every task as if its buffer had filled."""
        with self._lock:
            for task in self.bench.tasks.values():
                task.fault = OVERRUN

    def remove_device(self, name: str) -> None:
        """Unplug a module, which aborts the tasks that use it."""
        with self._lock:
            self.bench.removed.add(name)
            for task in self.bench.tasks.values():
                if name in task.devices:
                    task.fault = ABORTED

    def restore_device(self, name: str, serial: int | None = None) -> None:
        """Plug a module back in, or with `serial` another one of its kind."""
        with self._lock:
            self.bench.removed.discard(name)
            if serial is not None:
                self.bench.serials[name] = serial

    def stall(self) -> None:
        """Have the running tasks deliver no more samples, and report no error."""
        with self._lock:
            for task in self.bench.tasks.values():
                task.stalled = self.bench.clock.monotonic()

    def hang(self) -> None:
        """Take calls, but answer none until `resume`."""
        self._answering.clear()

    def resume(self) -> None:
        self._answering.set()

    def offset_counter(self, samples: int) -> None:
        """Add to the sample counts that tasks report, as if they had run for that much longer."""
        self.bench.counter_offset = samples

    def _handler(self, method: Any) -> Any:
        return grpc.unary_unary_rpc_method_handler(
            partial(self._answer, method),
            lambda data: getattr(nidaqmx_pb2, method.input_type.name).FromString(data),
            lambda response: response.SerializeToString(),
        )

    def _answer(self, method: Any, request: Any, context: Any) -> Any:
        self._answering.wait()
        try:
            with self._lock:
                fields = self._service.answer(method.name, request)
        except Refusal as refusal:
            context.set_trailing_metadata([("ni-error", str(refusal.code))])
            context.abort(grpc.StatusCode.UNKNOWN, str(refusal))
        except SessionError as error:
            context.abort(error.status, str(error))
        return getattr(nidaqmx_pb2, method.output_type.name)(**fields or {})
