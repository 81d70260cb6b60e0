# This fleet is three PX4 SITL vehicles in Gazebo's default world. It also works with three simulated stand-ins.
# docs/px4.md explains each key.
format: 1
anchor: {latitude: 47.397971, longitude: 8.546164}   # Leave this key out if the scenario has an anchor.
# altitude: 30                                       # Without this key, the scenario decides.
min_altitude: 10
max_altitude: 120
radius: 1000
vehicles:
- name: uav1
  url: udpin://127.0.0.1:14540
  system_id: 1
- name: uav2
  url: udpin://127.0.0.1:14541
  system_id: 2
  altitude_offset: 5
- name: uav3
  url: udpin://127.0.0.1:14542
  system_id: 3
  altitude_offset: 10
