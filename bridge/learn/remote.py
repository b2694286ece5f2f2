"""Episodes in a process of their own, because a process has only one ns-3."""

import os
import subprocess
from contextlib import closing, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection

from numpy.typing import ArrayLike

from fogbridge.experiment.processes import ENVIRONMENT, serving
from fogbridge.learn.episodes import Episodes, Pause

PATIENCE_S = 5


class RemoteEpisodes:
    """It is not a child of `multiprocessing`, so a vector environment's worker may start one."""

    def __init__(self, episodes: Episodes) -> None:
        self._channel, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                serving(__name__, theirs.fileno()),
                stdin=subprocess.DEVNULL,
                env=os.environ | ENVIRONMENT,
                pass_fds=[theirs.fileno()],
            )
        self._channel.send(episodes)

    @property
    def is_open(self) -> bool:
        return not self._channel.closed

    def begin(self, seed: int) -> Pause:
        return self._call("begin", seed)

    def step(self, action: ArrayLike) -> Pause:
        return self._call("step", action)

    def close(self) -> None:
        with suppress(OSError):
            self._channel.send(None)
        self._channel.close()
        try:
            self._process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _call(self, method: str, argument: object) -> Pause:
        try:
            self._channel.send((method, argument))
            answer: Pause | Exception = self._channel.recv()
        except (EOFError, OSError):
            self.close()
            raise RuntimeError("The environment's process died. Call reset().") from None
        except BaseException:
            self.close()  # Its answer would be taken for that of the next call.
            raise
        if isinstance(answer, Exception):
            raise answer
        return answer


def serve(handle: int) -> None:
    parent: Connection = Connection(handle)
    with suppress(EOFError, ConnectionError), closing(parent.recv()) as episodes:
        for method, argument in iter(parent.recv, None):
            try:
                answer = getattr(episodes, method)(argument)
            except Exception as error:
                answer = error
            parent.send(answer)
