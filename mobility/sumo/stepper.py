"""A script that steps SUMO through TraCI, and writes each step's positions to a pipe.

In its own process, SUMO's messages can be captured and its crashes survived. The script takes a
step for each byte on its standard input, and imports nothing of fogbridge.
"""

import ctypes
import importlib.util
import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

VAR_POSITION = 0x42
OFF_ROAD = -(2.0**30)
PR_SET_PDEATHSIG = 1


def die_with_parent() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


@contextmanager
def in_process(command: list[str]) -> Iterator[Any]:
    import libsumo

    libsumo.start([*command, "--remote-port", "0"])
    yield libsumo


@contextmanager
def over_socket(command: list[str]) -> Iterator[Any]:
    import traci

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with socket.socket() as reserved:
        # While this socket is bound, the kernel gives its port to no other run. SUMO can still
        # listen there, as both sockets allow reuse and this one never listens.
        reserved.bind(("127.0.0.1", 0))
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        port = reserved.getsockname()[1]
        command = [*command, "--remote-port", str(port), "--num-clients", "1"]
        sumo = subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=die_with_parent)
        try:
            while True:
                try:
                    connection = traci.connection.Connection("127.0.0.1", port, sumo, None, False)
                    break
                except OSError:
                    if sumo.poll() is not None:
                        sys.exit(1)
                    time.sleep(0.02)
            yield connection
        except traci.FatalTraCIError:
            sumo.wait(10)
            sys.exit(1)
        finally:
            sumo.kill()
            sumo.wait()


def locate(domain: Any, subscribe: bool) -> dict[str, tuple[float, float]]:
    """Where each vehicle or person is. A teleporting vehicle is not listed; a parked one is."""
    names = domain.getIDList()
    if not subscribe:
        return {name: domain.getPosition(name) for name in names}
    for name in set(names).difference(domain.getAllSubscriptionResults()):
        domain.subscribe(name, [VAR_POSITION])
    results = domain.getAllSubscriptionResults()
    return {name: results[name][VAR_POSITION] for name in names}


def send(pipe: IO[bytes], head: dict[str, Any], body: bytes = b"") -> None:
    pipe.write(json.dumps(head).encode() + b"\n" + body)
    pipe.flush()


def step_through(sumo: Any, pipe: IO[bytes], subscribe: bool, persons: bool) -> None:
    simulation = sumo.simulation
    end_s = simulation.getEndTime()
    (west, south), (east, north) = simulation.getNetBoundary()
    box = west, south, east, north
    send(pipe, {"begin_s": simulation.getTime(), "end_s": end_s, "box": box})
    numbers: dict[str, int] = {}
    while os.read(0, 1):
        # SUMO's own outputs label a state with the time at which its step began.
        time_s = simulation.getTime()
        sumo.simulationStep()
        places = locate(sumo.vehicle, subscribe)
        if persons:
            places |= {f"person:{p}": xy for p, xy in locate(sumo.person, subscribe).items()}
        places = {n: xy for n, xy in places.items() if xy[0] != OFF_ROAD and math.isfinite(xy[0])}
        new = [name for name in places if name not in numbers]
        numbers.update((name, number) for number, name in enumerate(new, len(numbers)))
        jumped = {
            *simulation.getDepartedIDList(),
            *simulation.getStartingTeleportIDList(),
            *simulation.getEndingTeleportIDList(),
        }
        last = time_s >= end_s if end_s >= 0 else simulation.getMinExpectedNumber() == 0
        head = {"time_s": time_s, "count": len(places), "new": new, "last": last}
        head["jumped"] = [numbers[name] for name in jumped if name in places]
        vehicles = array("q", [numbers[name] for name in places])
        positions = array("d", [value for xy in places.values() for value in xy])
        send(pipe, head, vehicles.tobytes() + positions.tobytes())
        if last:
            return


def main() -> None:
    die_with_parent()
    job = json.loads(sys.argv[1])
    subscribe = job["socket"] or importlib.util.find_spec("libsumo") is None
    start = over_socket if subscribe else in_process
    try:
        with open(job["pipe"], "wb") as pipe, start(job["command"]) as sumo:
            step_through(sumo, pipe, subscribe, job["persons"])
    except Exception as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
