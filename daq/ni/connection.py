"""The way to NI-DAQmx, on this computer or over gRPC, with its errors in a technician's words.

Importing this module imports nidaqmx.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import grpc
import nidaqmx
from nidaqmx import errors
from nidaqmx.system import System

from daq.errors import InstrumentError

_NO_DRIVER = (
    "NI's driver, NI-DAQmx, is not installed on this computer. Install it with "
    "`python -m nidaqmx installdriver` or from ni.com/downloads, or set grpc to a computer that has it"
)
_NO_DRIVER_FOR_SYSTEM = (
    "NI's driver, NI-DAQmx, does not exist for this operating system. Plug the chassis into a Windows or "
    "Linux computer that runs the NI gRPC Device Server, and set grpc to its address"
)
_EXPLANATIONS = {
    (-200279, -200361, -200010): (
        "Samples were lost because they were not fetched in time (overrun). "
        "Check that the computer is not overloaded and does not go to sleep"
    ),
    (-200045, -200324, -89130, -201003, -88705, -88708, -88709, -88710, -50405): (
        "The NI device was unplugged, switched off or reset. Check its cable, power and modules"
    ),
    (-201390, -201250, -201252): "The Ethernet chassis cannot be reached. Check its cable and power",
    (-201388, -201420): (
        "The Ethernet chassis is not reserved for this computer. Reserve it in NI MAX or with nidaqmxconfig"
    ),
    (-50103, -200022): (
        "Another task is using the module, or the chassis has no task left. Close other programs that "
        "use it, such as a test panel in NI MAX; over gRPC, restart the server"
    ),
    (-200088,): "The task is gone from the NI gRPC server, which was probably restarted",
}


class Connection:
    def __init__(self, address: str | None, timeout_s: float) -> None:
        self._address = address
        self._timeout_s = timeout_s
        self._channel = None if address is None else _Channel(address, timeout_s)

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()

    def system(self) -> Any:
        return System(self._options("", "AUTO"))

    def new_task(self, name: str) -> Any:
        if self._channel is None:
            return nidaqmx.Task()  # NI-DAQmx clears a process's tasks when it dies, so no name is needed
        return nidaqmx.Task(name, grpc_options=self._options(name, "INITIALIZE_SERVER_SESSION"))

    def clear_abandoned(self, names: Iterable[str], patience_s: float) -> None:
        """A gRPC server keeps a task, and its modules, after its client is killed or cut off.

        It counts as abandoned once nobody has read it for `patience_s`. Any other is left alone.
        """
        if self._channel is None:
            return
        for name in names:
            try:
                task = nidaqmx.Task(name, grpc_options=self._options(name, "ATTACH_TO_SERVER_SESSION"))
            except errors.Error:
                continue  # there is none
            if _is_being_read(task, patience_s):
                raise InstrumentError(
                    f"Another creepwatch is reading these modules through {self._address} (task {name}). "
                    "Ask it with `creepwatch status`, or stop it first"
                )
            with suppress(errors.DaqError):  # clearing a task reports the error that it died of
                task.close()

    @contextmanager
    def explaining(self, subject: str = "") -> Iterator[None]:
        """Turns nidaqmx's errors into `InstrumentError`."""
        try:
            yield
        except errors.Error as error:
            raise InstrumentError(f"{subject}{': ' if subject else ''}{self._explain(error)}") from error

    def _explain(self, error: Any) -> str:
        if isinstance(error, errors.DaqNotFoundError):
            return _NO_DRIVER
        if isinstance(error, errors.DaqNotSupportedError):
            return _NO_DRIVER_FOR_SYSTEM
        if isinstance(error, errors.RpcError):
            server = f"The NI gRPC server at {self._address}"
            advice = "Check that it is running, and the network and firewall on the way to it"
            if error.rpc_code == grpc.StatusCode.DEADLINE_EXCEEDED:
                return f"{server} did not answer within {self._timeout_s:g} s. {advice}"
            if error.rpc_code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
                return f"{server} cannot be reached. {advice}"
            return f"{server} says: {error.description}"
        for codes, explanation in _EXPLANATIONS.items():
            if getattr(error, "error_code", None) in codes:
                return f"{explanation} (NI error {error.error_code})"
        return "NI-DAQmx says: " + " ".join(str(error).split())

    def _options(self, session: str, behaviour: str) -> Any:
        if self._channel is None:
            return None
        return nidaqmx.GrpcSessionOptions(
            self._channel, session, initialization_behavior=nidaqmx.SessionInitializationBehavior[behaviour]
        )


def _is_being_read(task: Any, patience_s: float) -> bool:
    try:
        position = task.in_stream.curr_read_pos
        unread_s = task.in_stream.avail_samp_per_chan / task.timing.samp_clk_rate
        time.sleep(max(patience_s - unread_s, 0))  # real time, in which the other process runs
        return bool(task.in_stream.curr_read_pos != position)
    except errors.DaqError:
        return False


class _Channel:
    """Stands in for a gRPC channel, to give each call a deadline and to prepare it only once it is used.

    nidaqmx sets no deadline, and would wait for good on a server that hangs. And it prepares some 400 calls
    for every task that it opens or looks for, which took a quarter of a restart.
    """

    def __init__(self, address: str, timeout_s: float) -> None:
        # A pool of its own, or a new connection would inherit the back-off of one that failed.
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
        channel = grpc.insecure_channel(address, [*options, ("grpc.enable_retries", 0)])
        self.close, self.unary_stream = channel.close, channel.unary_stream
        self._prepare = cache(channel.unary_unary)
        self._timeout_s = timeout_s

    def unary_unary(self, method: str, **codecs: Any) -> Callable[..., Any]:
        return lambda request, metadata=None: self._prepare(method, **codecs)(
            request, metadata=metadata, timeout=self._timeout_s
        )
