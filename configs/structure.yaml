# Dip and dip azimuth from the reflectors of a stack in time, on the survey of `stresscube demo`.
workflow: structure
vertical: {domain: time}
inputs:
  amplitude: ../demo/time/amplitude.sgy
  vp: 3000 m/s # or a smooth cube of interval velocity
smoothing: 3 # traces on each side
output:
  variables: [dip, dip_azimuth, dip_confidence, flags]
  zarr: out/structure.zarr
  maps:
    - {variable: dip, on: ../demo/time/base_shale.csv, path: out/dip_base_shale.csv}
  report: out/structure.html
