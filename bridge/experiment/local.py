"""Does a campaign's tasks on this machine."""

import os
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from fogbridge.experiment.plan import Task
from fogbridge.experiment.processes import Workers
from fogbridge.experiment.worker import perform

Endings = Generator[tuple[Task, BaseException | None], None, None]
"""Each task as it ends, with its error. Closing the generator stops those that have not."""
MAX_DEFAULT_JOBS = 8


@dataclass
class Work:
    """The tasks still to do, and where their results go."""

    tasks: Sequence[Task]
    targets: Mapping[str, Path]
    progress: Callable[[Task, float], None]
    abandoned: set[str] = field(default_factory=set)
    """Policies that made a mistake. Their other runs would repeat it."""

    def is_wanted(self, task: Task) -> bool:
        return task.policy is None or task.policy.name not in self.abandoned


def default_jobs() -> int:
    return min(len(os.sched_getaffinity(0)), MAX_DEFAULT_JOBS)


def in_workers(work: Work, jobs: int) -> Endings:
    workers, stopping = Workers(), threading.Event()

    def attend(task: Task) -> None:
        def is_wanted() -> bool:
            return not stopping.is_set() and work.is_wanted(task)

        workers.perform(task, work.targets[task.key], partial(work.progress, task), is_wanted)

    threads = ThreadPoolExecutor(jobs)
    try:
        futures = {threads.submit(attend, task): task for task in work.tasks}
        for future in as_completed(futures):
            yield futures[future], future.exception()
    finally:
        stopping.set()
        threads.shutdown(cancel_futures=True)
        workers.close()


def in_this_process(work: Work) -> Endings:
    """For a debugger or a profiler. An error keeps its traceback, and ends the campaign."""
    for task in work.tasks:
        perform(task, work.targets[task.key], partial(work.progress, task))
        yield task, None
