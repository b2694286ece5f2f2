"""Fresh processes for measurements."""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from fogbridge.experiment.processes import ENVIRONMENT


@contextmanager
def fresh_processes(count: int) -> Iterator[ProcessPoolExecutor]:
    """They share no memory with this one, and an error here ends them at once."""
    os.environ.update(ENVIRONMENT)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield pool
    except BaseException as error:
        for child in multiprocessing.active_children():
            child.kill()
        if isinstance(error, BrokenProcessPool):
            raise SystemExit("A run's process died; its last words, if any, are above.") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)
