# Dipping beds, step 1 of 2: their attitude, from the horizons of `stresscube demo`.
workflow: structure
vertical: {domain: depth, unit: m}
inputs:
  vp: ../demo/vp.sgy # gives the grid
horizons:
  - ../demo/seabed.csv
  - ../demo/base_upper_shale.csv
  - ../demo/top_shale.csv
  - ../demo/base_shale.csv
output:
  zarr: out/bedding.zarr
