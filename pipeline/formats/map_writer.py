"""Writing a map as columns of text."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TextIO

import numpy as np

from ...kernels.arrays import Array
from ..model.grid import Patch
from ..model.volumes import Results, Tile
from .horizons import NULL_COMMENT


class MapWriter:
    """One line for each trace: inline, crossline, X and Y where the survey has them, and value.

    Blocks wait in a folder beside the file, so that `finish` can put the lines in order.
    """

    def __init__(self, path: str | Path, results: Results, name: str, null_value: float) -> None:
        self.path, self.name, self.null_value = Path(path), name, null_value
        self.grid, self.quantity = results.grid, results.maps[name]
        self.pieces = self.path.with_name(f"{self.path.name}.pieces")
        self.separator = "," if ".csv" in map(str.lower, self.path.suffixes) else "\t"

    def create(self) -> None:
        self.path.touch()
        self.pieces.mkdir(exist_ok=True)

    @contextmanager
    def block(self, patch: Patch) -> Iterator[Callable[[Tile], None]]:
        rows: list[Array] = []
        yield lambda tile: rows.append(tile[self.name].copy())
        np.save(self.pieces / f"{patch.rows[0]:09d}-{patch.columns[0]:09d}.npy", np.array(rows))

    def finish(self) -> None:
        spent = self.pieces.with_suffix(".spent")
        if self.pieces.exists():
            with self.path.open("w", encoding="utf-8", newline="") as file:
                file.write(self._header())
                for row, values in enumerate(self._rows()):
                    self._write_row(file, row, values)
            # Renamed first, so that an interruption cannot leave some pieces to be taken for all.
            self.pieces.rename(spent)
        shutil.rmtree(spent, ignore_errors=True)

    def _rows(self) -> Iterator[Array]:
        pieces = sorted(self.pieces.glob("*.npy"))
        for _, band in groupby(pieces, key=lambda piece: piece.name.partition("-")[0]):
            yield from np.hstack([np.load(piece) for piece in band])

    def _header(self) -> str:
        unit = "" if self.quantity.unit in ("", "1") else f" ({self.quantity.unit})"
        places = ["inline", "crossline", *(["x", "y"] if self.grid.coordinates else [])]
        titles = self.separator.join([*places, f"value{unit}"])
        if self.separator == ",":
            return f"{titles}\n"
        description = " ".join(self.quantity.description.split())
        return f"# {description}\n{NULL_COMMENT} {self.null_value!r}\n# {titles}\n"

    def _write_row(self, file: TextIO, row: int, values: Array) -> None:
        grid = self.grid
        kept = np.arange(len(values)) if grid.present is None else np.flatnonzero(grid.present[row])
        null = "" if self.separator == "," else repr(self.null_value)
        columns = [[str(grid.inlines[row])] * len(kept), grid.crosslines[kept].astype(str).tolist()]
        if (positions := grid.positions(Patch(np.array([row]), kept))) is not None:
            columns += [[f"{each:.2f}" for each in axis] for axis in positions[:, 0].tolist()]
        columns.append(np.where(np.isnan(values), null, values.astype(str))[kept].tolist())
        file.writelines(self.separator.join(cells) + "\n" for cells in zip(*columns, strict=True))
