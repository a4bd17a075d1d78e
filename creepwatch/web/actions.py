"""The API through which the commands and the page operate a station. No request names a file."""

from fastapi import APIRouter

from analysis.life.model import LifeModel
from creepwatch.daemon.aside import run_aside
from creepwatch.daemon.runtime import Runtime
from creepwatch.station.operations import Plan
from creepwatch.web import action_bodies as bodies
from creepwatch.web.action_bodies import Done


def actions_router(runtime: Runtime) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["actions"])
    for add_routes in (_test_routes, _sensor_routes, _station_routes):
        add_routes(router, runtime)
    return router


def _test_routes(router: APIRouter, runtime: Runtime) -> None:
    operations = runtime.operations

    def plan_for(rig: str, body: bodies.PlanRequest) -> Plan:
        model = None if body.life_model is None else LifeModel.from_dict(body.life_model)
        return operations.plan(rig, body.specimen, model, body.wanted_life, run_aside)

    @router.post("/rigs/{rig}/plan")
    def plan(rig: str, body: bodies.PlanRequest) -> bodies.Planned:
        """What arming would mean: the load, the weight to hang and the life to expect. Changes nothing."""
        return bodies.Planned.of(plan_for(rig, body), runtime.station.rig(rig).settings.lever_ratio)

    @router.post("/rigs/{rig}/arm")
    def arm(rig: str, body: bodies.ArmRequest) -> bodies.Armed:
        """Start a test that waits for its load."""
        plan = plan_for(rig, body)
        test = operations.arm(rig, body.name, plan, body.who, keep_zero=body.keep_zero)
        message = f'"{test.name}" is armed on {rig}, and waits for its load.'
        planned = bodies.Planned.of(plan, test.setup.lever_ratio)
        return bodies.Armed(**dict(planned), message=message, test_id=test.id)

    @router.post("/rigs/{rig}/loaded")
    def loaded(rig: str, body: bodies.Action) -> Done:
        """Say that the full load is on, where that was not recognised."""
        operations.declare_loaded(rig, body.who)
        return Done(message=f"Time zero on {rig} is now.")

    @router.post("/rigs/{rig}/notes")
    def note(rig: str, body: bodies.NoteRequest) -> Done:
        """Add to the log of the rig's running test, or else of its last one."""
        operations.note(rig, body.text, body.who)
        return Done(message="Noted.")

    @router.post("/rigs/{rig}/unload")
    def unload(rig: str, body: bodies.Action) -> Done:
        """Announce a planned unloading, so that it is not taken for a failure."""
        operations.unload(rig, body.who)
        return Done(message=f"Take the load off {rig} now. Recovery is recorded until you stop the test.")

    @router.post("/rigs/{rig}/stop")
    def stop(rig: str, body: bodies.StopRequest) -> Done:
        """End the test, or add a residual capacity to the rig's last one."""
        was_running = runtime.station.rig(rig).run is not None
        test = operations.stop(rig, body.who, failed=body.failed, residual_capacity_N=body.residual_capacity)
        if not was_running:
            return Done(message=f'The residual capacity of "{test.name}" is kept.')
        return Done(message=f'"{test.name}" has ended as {test.state}, and {rig} is free.')


def _sensor_routes(router: APIRouter, runtime: Runtime) -> None:
    sensors, calibrations = runtime.operations.sensors, runtime.operations.calibrations

    @router.post("/rigs/{rig}/zero")
    def zero(rig: str, body: bodies.ZeroRequest) -> bodies.Zeroed:
        """Take the sensors' present readings as their zero."""
        channels = sensors.zero(rig, body.who, body.channels, force=body.force)
        return bodies.Zeroed(message=f"Zeroed {', '.join(channels)}.", channels=channels)

    @router.post("/rigs/{rig}/reseat")
    def reseat(rig: str, body: bodies.ReseatRequest) -> Done:
        """Leave a sensor out while it is moved, and with `done` take it back in."""
        if body.done:
            sensors.end_reseat(rig, body.channel, body.who)
            return Done(message=f"{body.channel} is back in place, and its curve continues.")
        sensors.begin_reseat(rig, body.channel, body.who)
        return Done(message=f"{body.channel} is left out of the curve. Move it now.")

    @router.get("/channels/{channel}/sample")
    def sample(channel: str) -> bodies.Sample:
        """The channel's raw value, averaged over the last second."""
        raw, settings = sensors.sample(channel), runtime.lab.channels[channel]
        return bodies.Sample(
            channel=channel,
            role=settings.role,
            raw=raw,
            raw_unit=settings.input.raw_unit,
            unit=settings.role.unit,
            moving=sensors.is_moving(channel),
            poll_every_s=runtime.lab.instruments[settings.instrument].settings.poll_every,
        )

    @router.post("/channels/{channel}/calibrations")
    def calibrate(channel: str, body: bodies.CalibrationRequest) -> bodies.Calibrated:
        """Calibrate through reference points, or by shunt."""
        if body.shunt:
            calibration = calibrations.fit_by_shunt(channel, body.who, due=body.due)
        else:
            points = [(point.raw, point.reference) for point in body.points]
            calibration = calibrations.fit(channel, points, body.who, degree=body.degree, due=body.due)
        remarks = calibrations.remarks_on(calibration)
        if not body.dry_run:
            calibrations.keep(calibration)
        return bodies.Calibrated.of(calibration, remarks, kept=not body.dry_run)

    @router.post("/instruments/{name}/accept")
    def accept(name: str, body: bodies.Action) -> Done:
        """Take whichever device now answers as this instrument."""
        sensors.accept(name, body.who)
        return Done(message=f"The device that answers is now taken as {name}. Check its calibration.")


def _station_routes(router: APIRouter, runtime: Runtime) -> None:
    operations = runtime.operations

    @router.post("/alerts/{alert_id}/acknowledge")
    def acknowledge(alert_id: str, body: bodies.Action) -> Done:
        """End an alert's reminders and escalation."""
        operations.acknowledge(alert_id, body.who)
        return Done(message="Acknowledged.")

    @router.post("/silences")
    def silence(body: bodies.SilenceRequest) -> bodies.Silenced:
        """Hold back mail for a time, but never a failure warning."""
        silence_id = operations.silence(
            body.duration, body.who, kinds=body.kinds, rig_name=body.rig, reason=body.reason
        )
        until = runtime.station.logbook.local_time(runtime.station.timeline.now() + body.duration)
        return bodies.Silenced(
            message=f"Silenced until {until}. Failure warnings still go out.", id=silence_id
        )

    @router.delete("/silences/{silence_id}")
    def end_silence(silence_id: str, body: bodies.Action) -> Done:
        """End a silence early."""
        operations.end_silence(silence_id, body.who)
        return Done(message="The silence has ended.")

    @router.post("/reload")
    def reload(body: bodies.Action) -> Done:
        """Read the lab file again. If anything is wrong with it, the old one stays in force."""
        runtime.reload(body.who)
        return Done(message=f"The lab file is in force. Rigs: {', '.join(runtime.lab.rigs) or 'none'}.")
