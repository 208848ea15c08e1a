"""The Dask plugin that sends the work to each worker once, and checks that worker.

What is sent here is defined inside functions, so that it travels as code and not by name. It then
runs, and can say what is wrong, even where this package is missing or of another version.
"""

import os
import pickle
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin
from threadpoolctl import threadpool_limits

from ..formats import storage
from ..formats.storage import is_url
from ..model.errors import JobError
from ..version import VERSION
from .work import Work

DONE, FAILED, UNFIT = "done", "failed", "unfit"
Answer = tuple[str, Any]

_PACKAGE = __name__.partition(".")[0]


def pack(work: Work, inputs: Mapping[str, int | None], outputs: Mapping[str, str]) -> WorkerPlugin:
    """Return a plugin, which the scheduler hands to every worker, also to one that joins late.

    `inputs` holds the size of each file, and `outputs` a file in each staging folder.
    """
    payload, module = pickle.dumps(work), __name__
    version, package = VERSION, _PACKAGE

    class WorkPlugin(WorkerPlugin):
        def setup(self, worker: Any) -> None:
            import threading

            self.address, self.work = worker.address, None
            self.opening, self.stop = threading.Lock(), threading.Event()

        def teardown(self, worker: Any) -> None:
            self.stop.set()

        def problem(self) -> str | None:
            import importlib
            import pickle

            try:
                theirs = importlib.import_module(f"{package}.pipeline.version").VERSION
            except ImportError:
                return f"does not have {package} installed"
            if theirs != version:
                return f"runs {package} {theirs}, and this is {version}"
            try:
                problem = importlib.import_module(module).check_worker(inputs, outputs)
                self.work = None if problem else pickle.loads(payload)
            except ImportError as error:
                return f"lacks a package ({error})"
            return problem

        def call(self, *task: Any) -> Answer:
            with self.opening:
                if self.work is None and (problem := self.problem()):
                    return UNFIT, f"the worker at {self.address} {problem}"
            try:
                return DONE, self.work.do(*task, self.stop) if task else None  # type: ignore[attr-defined]
            except Exception as error:  # raised, it would be logged with a traceback
                return FAILED, error

    return WorkPlugin()


def task(name: str) -> Callable[..., Answer]:
    """Return the function that a task calls, with a step and an index."""

    def stresscube(step: Any, index: int) -> Answer:
        from distributed import get_worker

        return get_worker().plugins[name].call(step, index)  # type: ignore[attr-defined]

    return stresscube


def inspection(name: str) -> Callable[..., Any]:
    """Return the function that `Client.run` calls on every worker."""

    async def inspect(dask_worker: Any) -> Answer:
        import asyncio

        # Not on the worker's event loop: importing numba would make it miss its heartbeats.
        return await asyncio.to_thread(dask_worker.plugins[name].call)

    return inspect


def size_of(path: str) -> int | None:
    """Return the size of a file, or None for a folder. Raise JobError if there is neither."""
    return None if storage.is_folder(path) else storage.stamp(path).size


def check_worker(inputs: Mapping[str, int | None], outputs: Mapping[str, str]) -> str | None:
    """Return why this worker cannot do the job, or None if it can."""
    for path, size in inputs.items():
        try:
            found = size_of(path)
        except JobError:
            return f"cannot see the input {path}"
        if found != size:
            return f"sees another file than this machine does at {path}"
        if not is_url(path) and not os.access(path, os.R_OK):
            return f"may not read the input {path}"
    for path, marker in outputs.items():
        try:
            storage.stamp(marker)
        except JobError:
            return f"cannot see the folder of the output {path}"
        if not is_url(marker) and not os.access(Path(marker).parent, os.W_OK):
            return f"may not write the output {path}"
    threadpool_limits(1)  # the blocks already fill the cores
    return None
