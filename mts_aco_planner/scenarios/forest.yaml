format: 1
name: forest
description: Two slow UAVs and a fast one over the valley, two fifths of it under trees.
grid: {resolution: 20.0}
belief: {file: valley.belief.csv}
detectability: {file: forest.detectability.csv}
duration: 600
aircraft: {speed: 6.0}
sensor: {radius: 18.0, detection_probability: 0.9}
uavs:
- {name: uav1, cell: [30, 20]}
- {name: uav2, cell: [32, 20]}
- {name: uav3, cell: [34, 20], aircraft: {speed: 12.0}, sensor: {radius: 30.0}}
