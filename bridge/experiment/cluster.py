"""Does a campaign's tasks on a Dask cluster, whose workers share no disk with us."""

import atexit
import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import cloudpickle

from fogbridge.experiment.files import write_bytes
from fogbridge.experiment.fingerprints import versions
from fogbridge.experiment.inputs import files_in, map_paths
from fogbridge.experiment.local import Endings, Work
from fogbridge.experiment.plan import Task
from fogbridge.experiment.processes import Stopped, Workers
from fogbridge.experiment.worker import Crash
from fogbridge.mobility.errors import InputError
from fogbridge.policies import PolicyError
from fogbridge.scenario import Scenario

CHUNK_BYTES = 8 * 2**20
CONNECT_TIMEOUT_S = 10
_workers = Workers()
atexit.register(_workers.close)


class Parcel(NamedTuple):
    """Which file each chunk belongs to. Dask passes the chunks themselves as arguments."""

    task: Task
    source: str
    paths: list[str]


def on_cluster(work: Work, address: str, say: Callable[[str], None]) -> Endings:
    with _client(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            say(f"The scheduler at {address} has no worker yet. Waiting for one.")
        futures = dict(_submitted(client, work))
        for future in as_completed(list(futures)):
            task = futures.pop(future)
            yield task, _collect(future, work.targets[task.key], address, work.is_wanted(task))
            future.release()
            if unwanted := [other for other in futures if not work.is_wanted(futures[other])]:
                client.cancel([other for other in unwanted if not other.done()])


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError('--cluster needs Dask: pip install "dask[distributed]"') from None
    connect: Any = distributed.Client
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("it is empty")
        client = connect(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f'--cluster "{address}": no Dask scheduler answers there ({error}). '
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield client


def _submitted(client: Any, work: Work) -> Iterator[tuple[Any, Task]]:
    @cache
    def chunks(path: Path) -> list[Any]:
        # As tasks, not scattered: the scheduler can then replace those that a dead worker held.
        with path.open("rb") as file:
            blocks = list(iter(lambda: file.read(CHUNK_BYTES), b"")) or [b""]
        return [
            client.submit(bytes, b, key=f"input-{hashlib.sha256(b).hexdigest()}") for b in blocks
        ]

    portable: dict[int, Scenario] = {}
    for rank, task in enumerate(work.tasks):
        if id(task.scenario) not in portable:
            portable[id(task.scenario)] = _replayed(task.scenario)
        sent, paths = replace(task, scenario=portable[id(task.scenario)]), list[Path]()
        _with_paths(sent, paths.append, keep=True)
        files = dict.fromkeys(file for path in paths for file in files_in(path) if file.exists())
        pieces = [(str(file), chunk) for file in files for chunk in chunks(file)]
        parcel = cloudpickle.dumps(Parcel(sent, versions()["source"], [name for name, _ in pieces]))
        key = f"fogbridge-{uuid4().hex}"
        yield client.submit(_remote, parcel, *(c for _, c in pieces), key=key, priority=-rank), task


def _replayed(scenario: Scenario) -> Scenario:
    """The scenario with one recorded file in place of SUMO, its network, or a huge trace."""
    if scenario.mobility is None or scenario.mobility.source == "crowd":
        return scenario
    from fogbridge.simulation.vehicles import recording

    mobility = scenario.mobility.model_copy(update={"source": recording(scenario), "live": False})
    return scenario.model_copy(update={"mobility": mobility})


def _with_paths(task: Task, change: Callable[[Path], object], *, keep: bool = False) -> Task:
    tables = map_paths(task.scenario.model_dump(exclude_unset=True), change)
    arguments = map_paths(dict(task.policy.arguments), change) if task.policy else {}
    if keep:
        return task
    policy = task.policy and replace(task.policy, arguments=arguments)
    return replace(task, scenario=Scenario.model_validate(tables), policy=policy)


def _collect(future: Any, target: Path, address: str, is_wanted: bool) -> BaseException | None:
    try:
        answer = future.result()
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt):
            raise
        if not is_wanted:
            return Stopped()
        if future.cancelled():
            return ConnectionError(
                f"The scheduler at {address} is gone. Finished runs are kept; "
                "the same command does the rest"
            )
        return Crash(f"on the cluster: {type(error).__name__}: {error}")
    if isinstance(answer, Exception):
        return answer
    write_bytes(target, answer)
    return None


def _remote(data: bytes, *chunks: bytes) -> bytes | Exception:
    """On a Dask worker: the stored run, made in a process of its own so that ns-3 may abort."""
    import distributed

    task, source, paths = cloudpickle.loads(data)
    if source != versions()["source"]:
        return InputError(
            f"a worker has another fogbridge (source {versions()['source']}, not {source}). "
            "Install the same one on every machine."
        )
    dask: Any = distributed
    worker, key = dask.get_worker(), dask.worker.thread_state.key

    def is_wanted() -> bool:
        return getattr(worker.state.tasks.get(key), "state", "cancelled") != "cancelled"

    folder = Path(tempfile.mkdtemp(prefix="fogbridge-", dir=worker.local_directory))
    try:
        for path, chunk in zip(paths, chunks, strict=True):
            (copy := folder / "inputs" / path.lstrip("/")).parent.mkdir(parents=True, exist_ok=True)
            with copy.open("ab") as file:
                file.write(chunk)
        here = _with_paths(task, lambda path: folder / "inputs" / str(path).lstrip("/"))
        _workers.perform(here, folder / "run.zip", lambda share: None, is_wanted)
        return (folder / "run.zip").read_bytes()
    except (InputError, PolicyError, Crash, Stopped) as error:
        return error
    finally:
        shutil.rmtree(folder, ignore_errors=True)
