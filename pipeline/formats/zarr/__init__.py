"""Zarr stores, on disk or in object storage. Only reading imports the zarr package."""

from .zarr_reader import open_zarr, zarr_attributes, zarr_variables
from .zarr_writer import ZarrWriter

__all__ = ["ZarrWriter", "open_zarr", "zarr_attributes", "zarr_variables"]
