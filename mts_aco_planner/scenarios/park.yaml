format: 1
name: park
description: A child is lost between a playground and a path. A radio mast must be avoided.
grid:
  resolution: 10.0
  anchor: {latitude: 47.397971, longitude: 8.546164}
belief:
- {point: [50, 115], spread: 72, weight: 3}
- {track: [[-220, 50], [-105, 195], [80, 300]], spread: 32, weight: 2}
no_fly: {polygon: [[-50, 50], [-20, 50], [-20, 80], [-50, 80]]}
separation: 20
duration: 240
aircraft: {speed: 8.0}
sensor: {radius: 18.0}
uavs:
- {name: uav1, position: [-40, -40]}
- {name: uav2, position: [0, -40]}
- {name: uav3, position: [40, -40]}
