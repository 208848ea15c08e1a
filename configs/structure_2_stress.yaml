# Dipping beds, step 2 of 2: the stresses in them.
medium: tti
vertical: {domain: depth, unit: m}
inputs:
  vp: ../demo/vp.sgy
  vs: ../demo/vs.sgy
  density: ../demo/density.sgy
  epsilon: ../demo/epsilon.sgy
  delta: ../demo/delta.sgy
  gamma: ../demo/gamma.sgy
bedding:
  dip: out/bedding.zarr
  dip_azimuth: out/bedding.zarr
overburden:
  water_depth: ../demo/seabed.csv
pore_pressure: {method: hydrostatic, density: 1025 kg/m3}
output:
  zarr: out/stress_in_dipping_beds.zarr
