"""The documents that describe our stores, as the Zarr 2 and Zarr 3 specifications define them.

They are written here because importing zarr takes longer than writing a small survey, and because
the bytes then do not depend on its version. The tests read every store back with zarr and xarray.
"""

from collections.abc import Sequence

from ....kernels.arrays import Array

# Level 1 is up to twice as fast as 5, and its chunks are about 4 % larger.
BLOSC = {"cname": "lz4", "clevel": 1, "blocksize": 0}


def encode_chunk(chunk: Array) -> bytes:
    """Compress a whole, C-contiguous chunk with Blosc LZ4 and a byte shuffle."""
    from numcodecs import blosc

    blosc.use_threads = False  # as zarr sets it; with threads the bytes vary from run to run
    return blosc.compress(chunk, b"lz4", BLOSC["clevel"], blosc.SHUFFLE, BLOSC["blocksize"])


def chunk_key(name: str, index: Sequence[int], zarr_format: int) -> str:
    numbers = [str(each) for each in index]
    return "/".join([name, "c", *numbers] if zarr_format == 3 else [name, ".".join(numbers)])
