"""Running tasks on threads of this process, which is the fastest way on one machine."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from dask.system import CPU_COUNT
from dask.threaded import get
from threadpoolctl import threadpool_limits

from .work import OnDone, Step, Work


class Threads:
    """Dask's threaded scheduler. numba's own lock lets one thread compile for all."""

    def __init__(self, work: Work, count: int | None) -> None:
        self._work = work
        self._count = count or CPU_COUNT

    def run(self, step: Step, indices: Sequence[int], on_done: OnDone) -> None:
        stop = threading.Event()
        # Dask starts with the last key, and files are read fastest from their start.
        tasks = {f"task-{len(indices) - place:09}": index for place, index in enumerate(indices)}
        graph = {key: (partial(self._work.do, step, index, stop),) for key, index in tasks.items()}

        def after_task(key: str, answer: Any, *_: Any) -> None:
            on_done(tasks[key], answer)

        callbacks = [(None, None, None, after_task, None)]
        # Leaving the pool waits for its threads, so nothing is written after a failure returns.
        with threadpool_limits(1), ThreadPoolExecutor(self._count, "stresscube") as pool:
            try:
                get(graph, list(graph), pool=pool, callbacks=callbacks, chunksize=1)
            finally:
                stop.set()
