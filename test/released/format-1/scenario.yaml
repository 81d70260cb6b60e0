format: 1
name: bay
description: A swimmer last seen off the pier.
grid:
  resolution: 20.0
  origin: [100.0, 200.0]
  anchor: {latitude: 47.39, longitude: 8.54}
belief: {file: belief.csv, first_row: south, no_data: -1}
motion:
  kernels:
    - [[0, 0, 0], [0, 0.75, 0.25], [0, 0, 0]]
    - [[0, 0.5, 0], [0, 0.5, 0], [0, 0, 0]]
sensor: {detection_probability: 0.75, radius: 5.0}
horizon: 4
step_time: 6.0
objective: expected_time
moves: 4
hover: true
no_fly: {polygon: [[142, 222], [158, 222], [158, 238], [142, 238]]}
separation: 15.0
uavs:
  - {name: kite, cell: [0, 0], range: 90.0, return_home: true}
  - {name: hawk, position: [190.0, 250.0], sensor: {radius: 20.0}}
