format: 1
name: Walker, morning
grid: {resolution: 20, margin: 60}
belief:
  - {file: team-map.json, class: Assignment, weight: 3}
  - {file: team-map.json, title: Ridge trail, spread: 50}
  - {point: "47°15.600'N 8°41.400'E", rings: {distances: [0.2 km, 0.35 km, 0.55 km, 0.8 km]}}
no_fly: {file: team-map.json, folder: Hazards, radius: 200 ft}
detectability: {file: team-map.json, folder: Woods, value: 40 %}
terrain: {file: elevation.asc, crs: "EPSG:32632"}
duration: 40 min
aircraft: {speed: 8, acceptance_radius: 5, altitude: 200 ft, endurance: 18 min, batteries: 2, swap_time: 3 min}
sensor: {field_of_view: 50, overlap: 20 %, detection_probability: 0.8}
separation: 25
uavs:
  - {name: red, position: 32T 476243 5233657}
  - {name: green, position: 32T 476283 5233657, aircraft: {altitude: 250 ft}}
