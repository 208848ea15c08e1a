"""The backend behind `xarray.open_dataset(path, engine="stresscube")`.

xarray imports every installed backend whenever it opens any file, so this module imports nothing
else until it is asked to open one.
"""

import os
from collections.abc import Iterable
from typing import Any

from xarray import Dataset
from xarray.backends import BackendEntrypoint

# xarray passes these on to every backend. A cube has no dates or text for them to act on.
_IDLE_DECODERS = ("decode_times", "decode_timedelta", "use_cftime", "concat_characters")


class StresscubeBackend(BackendEntrypoint):
    """Opens what `open_cube` opens, with the same options, but without Dask unless asked."""

    description = "Open post-stack SEG-Y cubes and Zarr stores on a survey grid with stresscube"
    # Given here because xarray cannot read them from a signature that has **options.
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        **options: Any,
    ) -> Dataset:
        from .cube_arrays import open_lazily

        dropped = [drop_variables] if isinstance(drop_variables, str) else drop_variables or ()
        options = {key: each for key, each in options.items() if key not in _IDLE_DECODERS}
        return open_lazily(filename_or_obj, options, list(dropped))

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        is_path = isinstance(filename_or_obj, str | os.PathLike)
        return is_path and os.fsdecode(filename_or_obj).lower().endswith((".sgy", ".segy"))
