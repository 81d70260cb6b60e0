format: 1
name: wide
description: Eight UAVs over a square of 6 km.
grid: {resolution: 30.0}
belief: {file: range.belief.csv}
duration: 1200
aircraft: {speed: 12.0}
sensor: {radius: 40.0}
uavs:
- {name: uav1, cell: [93, 80]}
- {name: uav2, cell: [95, 80]}
- {name: uav3, cell: [97, 80]}
- {name: uav4, cell: [99, 80]}
- {name: uav5, cell: [101, 80]}
- {name: uav6, cell: [103, 80]}
- {name: uav7, cell: [105, 80]}
- {name: uav8, cell: [107, 80]}
