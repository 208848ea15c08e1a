"""The terms that all layers share: grids, depths, units, quantities, volumes and errors."""
