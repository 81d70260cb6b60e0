format: 1
name: trails
description: Four UAVs over the valley's trails.
grid: {resolution: 20.0}
belief: {file: valley.belief.csv}
duration: 480
aircraft: {speed: 8.0}
sensor: {radius: 18.0}
uavs:
- {name: uav1, cell: [30, 20]}
- {name: uav2, cell: [32, 20]}
- {name: uav3, cell: [34, 20]}
- {name: uav4, cell: [36, 20]}
