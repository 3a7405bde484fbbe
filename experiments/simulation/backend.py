"""Start and stop SUMO. This is the only module that imports libsumo or traci."""

import contextlib
import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from controllers.interface.methods import Pedals
from controllers.sensing.sensors import Probe
from experiments.simulation.heap import holes_filled
from networks.errors import ShingoError
from networks.sumo_files import sumo_tools

Sumo = Any
"""libsumo, or a TraCI connection: they have the same methods."""

# libsumo holds one simulation per process, and a second start would silently replace the first.
_LIBSUMO_IN_USE = threading.Lock()
_NO_TRACI = (
    "a controller cannot call TraCI; it reads the observation and returns the movements that it "
    "wants green"
)
_FOR_EVER_S = 1e7


def load_libsumo() -> Sumo:
    os.environ["SUMO_HOME"] = str(sumo_tools.home())
    try:
        import libsumo
    except ImportError as error:
        raise ShingoError(f"SUMO cannot be loaded: {sumo_tools.reason(str(error))}") from None
    return libsumo


@contextlib.contextmanager
def running(
    arguments: Sequence[str],
    use_traci: bool,
    gui: bool,
    log: Path,
    explained: Callable[[str], str] = str,
) -> Iterator[Sumo]:
    """A started simulation, closed afterwards whatever happens. SUMO's messages go to `log`."""
    session = _traci(arguments, gui, log) if use_traci or gui else _libsumo(arguments, log)
    try:
        with session as sumo:
            yield sumo
    except Exception as error:
        if type(error).__name__ not in ("TraCIException", "FatalTraCIError"):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.name in ("decide", "programs")]
        if own:
            raise ShingoError(f"{own[-1].filename}, line {own[-1].lineno}: {_NO_TRACI}") from None
        printed = log.read_text(encoding="utf-8", errors="replace")
        if "Error: " not in printed and not any(n in printed for n in sumo_tools.SYSTEM_LIBRARIES):
            printed = "Error: " + str(error).replace("\n", " ")
        raise ShingoError(f"SUMO stopped: {explained(sumo_tools.reason(printed))}") from None


def vehicle_reader(sumo: Sumo, name: str) -> Any:
    """`sumo.vehicle`'s method of that name. libsumo's own only passes the call on, so skip it."""
    return getattr(getattr(sumo, "_libsumo", None), f"vehicle_{name}", getattr(sumo.vehicle, name))


def probe(sumo: Sumo) -> Probe:
    return Probe(
        lane=vehicle_reader(sumo, "getLaneID"),
        position_m=vehicle_reader(sumo, "getLanePosition"),
        vehicle_class=vehicle_reader(sumo, "getVehicleClass"),
        next_links=sumo.vehicle.getNextTLS,
        people_on=sumo.edge.getLastStepPersonIDs,
        next_edge_of_person=sumo.person.getNextEdge,
        waiting_to_enter=sumo.simulation.getPendingVehicles,
        route=sumo.vehicle.getRoute,
    )


def light_switch(sumo: Sumo) -> Callable[[str, str], None]:
    """Sets a signal's state string until it is set again.

    With `setRedYellowGreenState` alone SUMO would take a red to be for ever, and discard vehicles
    that enter too fast to stop for it. So the state is followed by a green that never comes.
    """
    lights = sumo.trafficlight
    known = set()

    def show(signal_id: str, state: str) -> None:
        if signal_id not in known:
            known.add(signal_id)
            steps = [lights.Phase(_FOR_EVER_S, letters) for letters in (state, "G" * len(state))]
            lights.setProgramLogic(signal_id, lights.Logic("online", 0, 0, steps))
        # This replaces the first step of the program called online, and makes it last one step.
        lights.setRedYellowGreenState(signal_id, state)
        lights.setPhaseDuration(signal_id, _FOR_EVER_S)

    return show


def pedals(sumo: Sumo) -> Pedals:
    def vehicles_ahead(name: str) -> int:
        from_the_back = (
            sumo.lane.getLastStepVehicleIDs(lane) if (lane := sumo.vehicle.getLaneID(name)) else ()
        )
        return (
            len(from_the_back) - 1 - int(from_the_back.index(name)) if name in from_the_back else 0
        )

    return Pedals(
        vehicle_class=sumo.vehicle.getVehicleClass,
        speed_mps=sumo.vehicle.getSpeed,
        allowed_mps=lambda name: min(
            sumo.vehicle.getAllowedSpeed(name), sumo.vehicle.getMaxSpeed(name)
        ),
        accel_mps2=sumo.vehicle.getAccel,
        next_links=sumo.vehicle.getNextTLS,
        hold_speed=sumo.vehicle.setSpeed,
        vehicles_ahead=vehicles_ahead,
    )


@contextlib.contextmanager
def _libsumo(arguments: Sequence[str], log: Path) -> Iterator[Sumo]:
    libsumo = load_libsumo()
    if libsumo.isLoaded() or not _LIBSUMO_IN_USE.acquire(blocking=False):
        raise ShingoError("this process already runs a libsumo simulation; use sim.backend=traci")
    sys.stderr.flush()
    terminal = os.dup(2)
    try:
        with log.open("ab") as file:
            os.dup2(file.fileno(), 2)
        try:
            with holes_filled():
                libsumo.start(["sumo", *arguments])
            yield libsumo
        finally:
            libsumo.close()
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)
        _LIBSUMO_IN_USE.release()


@contextlib.contextmanager
def _traci(arguments: Sequence[str], gui: bool, log: Path) -> Iterator[Sumo]:
    import traci
    from sumolib.miscutils import getFreeSocketPort

    if gui and sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise ShingoError("sim.gui: there is no screen (DISPLAY is not set)")
    port = getFreeSocketPort()
    program = sumo_tools.binary("sumo-gui" if gui else "sumo")
    words = [*arguments, "--error-log", str(log)] if gui else list(arguments)
    with log.open("ab") as file:
        process = subprocess.Popen(
            [str(program), *words, "--remote-port", str(port)],
            env=sumo_tools.environment(),
            stdout=file,
            stderr=file,
        )
    try:
        connection = None
        while connection is None:
            try:
                connection = traci.connect(port, numRetries=0, host="127.0.0.1")
            except traci.FatalTraCIError:
                if process.poll() is not None:
                    raise
                time.sleep(0.02)
        yield connection
        connection.close()
        if process.wait() != 0:
            raise traci.FatalTraCIError(f"it ended with exit code {process.returncode}")
    finally:
        process.kill()
        process.wait()
