format: 1
name: Raft
grid: {resolution: 100}
belief: {point: {latitude: 43.1000, longitude: 5.3000}, spread: 450}
motion:
  drift: {speed: 0.7, direction: 70, spread: 400}
duration: 1380
aircraft: {speed: 10, acceptance_radius: 10}
sensor: {radius: 110, detection_probability: 0.9}
separation: 150
uavs:
  - {name: port, position: {latitude: 43.0880, longitude: 5.3080}, range: 14000, return_home: true}
  - {name: starboard, position: {latitude: 43.0880, longitude: 5.3110}, range: 14000, return_home: true}
