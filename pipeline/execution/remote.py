"""Running tasks on the workers of a dask.distributed scheduler. No samples pass through it."""

import asyncio
import contextlib
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError

from ..formats.storage import exists
from ..job.cluster import Cluster
from ..model.errors import JobError
from . import worker_plugin
from .clusters import connected
from .record import digest
from .staging import StagedOutput
from .work import OnDone, Progress, Step, Work
from .worker_plugin import size_of

_TASKS_PER_THREAD = 3  # in flight: enough that no thread waits for the next
_POLL_INTERVAL = 1.0  # seconds between counts of the workers
_PATIENCE, _REMINDER = 5.0, 300.0  # seconds without a worker before saying so, and again


@contextlib.contextmanager
def on_cluster(
    cluster: Cluster,
    work: Work,
    inputs: Sequence[str],
    staged: Sequence[StagedOutput],
    progress: Progress,
) -> Iterator["Workers"]:
    outputs = {each.target.path: each.state_path for each in staged}
    sizes = {path: size_of(path) for path in inputs if exists(path)}  # a job may name unused ones
    plugin = worker_plugin.pack(work, sizes, outputs)
    # Named after the outputs, so that it stops and replaces what a killed run left behind.
    name = f"stresscube-{digest(outputs)}"
    with connected(cluster, progress) as (client, replace_lost_workers):
        client.register_plugin(plugin, name=name)
        try:
            workers = Workers(client, name, progress, replace_lost_workers)
            workers.inspect()
            yield workers
        except (CommClosedError, ClosedClientError):  # it died in the middle of a request
            raise _lost() from None
        finally:
            with contextlib.suppress(Exception):  # the scheduler may be gone
                if client.status == "running":
                    client.unregister_worker_plugin(name)


class Workers:
    """Submits a few tasks for each thread at a time, so the graph does not grow with the survey."""

    def __init__(
        self, client: Client, name: str, progress: Progress, upkeep: Callable[[], None]
    ) -> None:
        self._client, self._name, self._progress, self._upkeep = client, name, progress, upkeep
        self._task = worker_plugin.task(name)
        self._run = uuid.uuid4().hex
        self._ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._threads, self._counted = 0, -_POLL_INTERVAL
        self._complain_at = time.monotonic() + _PATIENCE

    def inspect(self) -> None:
        """Wait for a worker, and check all that there are. Later ones check themselves."""
        while not self._count_threads():
            time.sleep(0.1)
        answers = self._client.run(worker_plugin.inspection(self._name), on_error="ignore")
        for answer in answers.values():
            _unwrap(answer)

    def run(self, step: Step, indices: Sequence[int], on_done: OnDone) -> None:
        waiting, flying = deque(indices), dict[Future, int]()
        compiled = False  # the first task runs alone, and caches the compiled kernels for the rest
        while waiting or flying:
            threads = self._count_threads()
            room = (_TASKS_PER_THREAD * threads if compiled else 1) - len(flying)
            batch = [waiting.popleft() for _ in range(min(room, len(waiting)))]
            flying.update(zip(self._submit(step, batch), batch, strict=True))
            for future, answer in self._collect():
                on_done(flying.pop(future), _unwrap(answer))
                compiled = True

    def _submit(self, step: Step, indices: list[int]) -> list[Future]:
        if not indices:
            return []
        keys = [
            f"stresscube-{step.action}-{self._run}{step.stage:02x}{index:08x}" for index in indices
        ]
        futures = self._client.map(self._task, [step] * len(indices), indices, key=keys)
        for future in futures:
            future.add_done_callback(self._ended.put)
        return list(futures)

    def _collect(self) -> list[tuple[Future, worker_plugin.Answer]]:
        try:
            ended = [self._ended.get(timeout=_POLL_INTERVAL)]
        except queue.Empty:
            return []
        ended += [self._ended.get() for _ in range(self._ended.qsize())]
        gathering = self._client.gather(ended, asynchronous=True)
        loop: Any = self._client.loop
        answers = asyncio.run_coroutine_threadsafe(gathering, loop.asyncio_loop)
        while not wait([answers], _POLL_INTERVAL).done:
            self._count_threads()  # a worker that died with its answer may have to be replaced
        try:
            return list(zip(ended, answers.result(), strict=True))
        except KilledWorker:
            raise ChildProcessError(
                "several workers died on the same block; they may be short of memory"
            ) from None
        except CancelledError:
            raise _lost() from None

    def _count_threads(self) -> int:
        now = time.monotonic()
        if now - self._counted >= _POLL_INTERVAL or not self._threads:
            if self._client.status != "running":
                raise _lost()
            self._upkeep()
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except OSError:
                raise _lost() from None
        if self._threads:
            self._complain_at = now + _PATIENCE
        elif now > self._complain_at:
            self._progress.say("Waiting for a worker to join the scheduler.")
            self._complain_at = now + _REMINDER
        return self._threads


def _unwrap(answer: worker_plugin.Answer) -> Any:
    outcome, content = answer
    if outcome == worker_plugin.UNFIT:
        raise JobError(
            f"{content}; every worker needs the same version, and the same files at the same paths",
            "cluster",
        )
    if outcome == worker_plugin.FAILED:
        raise content
    return content


def _lost() -> ConnectionError:
    return ConnectionError("the connection to the scheduler was lost")
