format: 1
name: Walker
grid: {resolution: 20, margin: 80}
belief:
  - point: {latitude: 47.2600, longitude: 8.6900}
    rings: {distances: [200, 350, 550, 800]}
    weight: 2
  - {file: walker-trail.geojson, spread: 50}
no_fly:
  polygon:
    - {latitude: 47.2612, longitude: 8.6850}
    - {latitude: 47.2630, longitude: 8.6885}
    - {latitude: 47.2648, longitude: 8.6862}
    - {latitude: 47.2632, longitude: 8.6825}
detectability: {polygon: [[150, -500], [750, -400], [650, 0], [200, -80]], value: 0.3}
duration: 900
aircraft: {speed: 8, acceptance_radius: 5}
sensor: {radius: 35, detection_probability: 0.8}
uavs:
  - {name: red, position: {latitude: 47.2560, longitude: 8.6860}, range: 7000, return_home: true}
  - {name: green, position: {latitude: 47.2560, longitude: 8.6875}, range: 7000, return_home: true}
