"""What a task will be, worked out without hardware, and why a lab's tasks cannot work together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from daq.ni.channels import ChannelPlan, Unsuitable, plan_channel
from daq.ni.modules import TASK_LIMITS, Module, find_module
from daq.ni.settings import NiInput, NiSettings

Instruments = Mapping[str, tuple[NiSettings, Sequence[NiInput]]]

# Ten samples to a reading at the default reading rate, which takes two thirds off white noise.
USUAL_RATE_HZ = 1000.0
TEMPERATURE_RATE_HZ = 1.0
# The NI 9219's rate in its quietest mode. Other modules with timing modes are a little slower in theirs.
HIGH_RESOLUTION_TOP_HZ = 2.0


@dataclass(frozen=True)
class TaskPlan:
    channels: list[ChannelPlan]
    rate_Hz: float  # to ask for. NI-DAQmx may raise it
    timing_modes: dict[str, str]  # by module, for those that have a choice


def plan_task(settings: NiSettings, inputs: Sequence[NiInput]) -> TaskPlan:
    """Raises `Unsuitable` with every reason why the task cannot be made."""
    channels, problems = [], []
    for spec in inputs:
        if (product := settings.modules.get(spec.device)) is None:
            problems.append(f"{spec.input}: {spec.device} is not in modules ({', '.join(settings.modules)})")
            continue
        try:
            channels.append(plan_channel(spec, find_module(product)))
        except Unsuitable as reason:
            problems.append(f"{spec.input}: the {product} {reason}")
    uses = Counter(spec.input for spec in inputs)
    problems += [f"{name} is the input of {count} channels" for name, count in uses.items() if count > 1]
    if problems:
        raise Unsuitable("; ".join(problems))
    rates = _module_rates(settings, inputs)
    return TaskPlan(channels, _task_rate(settings, rates), dict(_timing_modes(settings, rates)))


def _wanted_rate(settings: NiSettings, spec: NiInput, module: Module) -> float:
    if spec.measure in ("thermocouple", "rtd"):
        return TEMPERATURE_RATE_HZ
    usual = module.min_rate_Hz or USUAL_RATE_HZ
    return min(settings.sample_rate or max(usual, settings.reading_rate), module.max_rate_Hz)


def _module_rates(settings: NiSettings, inputs: Sequence[NiInput]) -> dict[str, float]:
    """How often each module in use should convert."""
    rates: dict[str, float] = defaultdict(float)
    for spec in inputs:
        module = find_module(settings.modules[spec.device])
        rates[spec.device] = max(rates[spec.device], _wanted_rate(settings, spec, module))
    return rates


def _task_rate(settings: NiSettings, rates: Mapping[str, float]) -> float:
    """One clock drives the task. A slow module in a fast task repeats its values."""
    modules = [find_module(settings.modules[name]) for name in rates]
    # A delta-sigma module supplies the clock, so the task cannot leave its range.
    clocks = [module for module in modules if module.min_rate_Hz]
    fastest = max((module.max_rate_Hz for module in modules), default=USUAL_RATE_HZ)
    top = min((module.max_rate_Hz for module in clocks), default=fastest)
    if settings.sample_rate and settings.sample_rate > top:
        raise Unsuitable(f"sample_rate is {settings.sample_rate:g} Hz, but the modules reach {top:g} Hz")
    if clocks and not settings.sample_rate:
        return min(max(settings.reading_rate, *(module.min_rate_Hz for module in clocks)), top)
    rate = settings.sample_rate or max(rates.values(), default=TEMPERATURE_RATE_HZ)
    return max([rate, *(module.min_rate_Hz for module in clocks)])


def _timing_modes(settings: NiSettings, rates: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    for name, wanted in rates.items():
        if find_module(settings.modules[name]).timing_modes:
            yield name, "HIGH_RESOLUTION" if wanted <= HIGH_RESOLUTION_TOP_HZ else "HIGH_SPEED"


def find_conflicts(instruments: Instruments) -> dict[str, str]:
    problems = defaultdict(list)
    for name, problem in (*_unsuitable(instruments), *_shared(instruments), *_over_limit(instruments)):
        problems[name].append(problem)
    return {name: "; ".join(found) for name, found in problems.items()}


def _unsuitable(instruments: Instruments) -> Iterator[tuple[str, str]]:
    for name, (settings, inputs) in instruments.items():
        try:
            plan_task(settings, inputs)
        except Unsuitable as reason:
            yield name, str(reason)


def _shared(instruments: Instruments) -> Iterator[tuple[str, str]]:
    owners: dict[tuple[str | None, str], str] = {}
    for name, (settings, inputs) in instruments.items():
        for device in sorted({spec.device for spec in inputs}):
            owner = owners.setdefault((settings.grpc, device.casefold()), name)
            if owner != name:
                advice = "Put all its channels on one instrument, which any number of rigs can share"
                yield (
                    name,
                    f'{device} is also used by "{owner}", but a module can be in only one task. {advice}',
                )


def _over_limit(instruments: Instruments) -> Iterator[tuple[str, str]]:
    tasks = defaultdict(list)
    for name, (settings, inputs) in instruments.items():
        for chassis in {_chassis_name(spec.device) or settings.chassis for spec in inputs}:
            tasks[settings.grpc, chassis].append(name)
    for names in tasks.values():
        model = next(filter(None, (instruments[name][0].chassis for name in names)), None)
        if model is None:
            continue
        limit = TASK_LIMITS[model]
        for name in names[limit:]:
            count = f"{len(names)} instruments ({', '.join(names)}) are on one {model}"
            yield (
                name,
                f"{count}, which runs at most {limit} at once. Merge them: one can hold several modules",
            )


def _chassis_name(device: str) -> str | None:
    """NI names a module after its chassis and slot, unless someone has renamed it."""
    match = re.fullmatch(r"(.+)mod\d+", device.casefold())
    return match[1] if match else None
