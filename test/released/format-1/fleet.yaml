format: 1
anchor: {latitude: 47.39, longitude: 8.54}
ground_altitude: 408.0
altitude: 40.0
min_altitude: 15.0
max_altitude: 90.0
radius: 750.0
vehicles:
  - {name: kite, url: "udpin://127.0.0.1:14540", system_id: 1}
  - {name: hawk, url: "serial:///dev/ttyUSB0:57600", system_id: 2, altitude_offset: 5.0}
