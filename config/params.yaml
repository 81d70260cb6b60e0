# The parameters of the nodes, with their default values. docs/ros.md and docs/simulator.md explain them.
# Copy this file, change the copy, and launch with params_file:=your_copy.yaml.
# A section applies to its node in every namespace.

/**/planner_node:
  ros__parameters:
    # uavs: [uav1, uav2]        # By default, the UAVs are those of the scenario.
    scenario: ""                # A scenario gives the target's motion, the sensors and the constraints.
    horizon: 0                  # Steps in a path. 0 means the scenario's value, or else 40.
    step_time: 0.0              # Seconds in a step. 0 means the scenario's value, or else one cell at 5 m/s.
    speed: 0.0                  # The cruise speed in m/s, for a plan in seconds. 0 means the scenario's value, if any.
    sensor_radius: 0.0          # The metres that a sensor sees to each side. 0 means the scenario's value, or else 20.
    duration: 0.0               # Seconds in a route. 0 means the scenario's value, or else 600.
    # max_acceleration: 3.0     # Above 0, steps are lengthened until they can be flown. A real flight sets 3 m/s^2.
    start_paused: false         # true holds the fleet until planner_node/resume is called.
    # altitude: 30.0            # The height of the paths, in metres. By default, it is the scenario's, or else 30.

    planning_time: 1.0          # Real seconds from a new belief to its paths.
    solver: auto
    seed: 0
    threads: 0                  # 0 means one thread for each core.

    # The parameters of the ant colony. -1 means the solver's default.
    alpha: -1.0                 # The weight of the pheromones.
    beta: -1.0                  # The weight of the heuristic.
    rho: -1.0                   # The fraction of the pheromones that evaporates in each iteration.
    ants: -1                    # The number of ants in each iteration.

    pose_type: PoseStamped      # The type of <uav>/pose: also PoseWithCovarianceStamped, Odometry or NavSatFix.
    pose_timeout: 5.0           # A UAV is left out after this many real seconds without a pose. 0 means never.
    battery_range: 0.0          # Metres on a full battery. 0 derives the value from the scenario's range.
    battery_reserve: 0.2        # The fraction of the battery that plans never use. The vehicles' nodes get it too.
    logbook: ""                 # A file that keeps the sorties across a restart. A real flight has one in ~/.ros.
    # uav2:
    #   offset: [5.0, 0.0]      # The position of this UAV's own origin in the belief's frame.

/**/simulator_node:
  ros__parameters:
    seed: 0                     # The same seed gives the same target track.
    real_time_factor: 1.0       # Simulated seconds per real second.
    frame_id: map
    # altitude: 30.0            # The height of the poses, in metres. By default, it is the scenario's, or else 30.
    max_steps: 0                # The search stops after this many steps, or seconds if it is timed. 0 means no limit.

# For fleet.launch.py, you can add one section for each vehicle. The fleet file sets the other parameters.
# /**/mavlink_uav1:
#   ros__parameters:
#     max_speed: 12.0           # The highest speed that the node requests, in m/s. A timed scenario sets it.
#     acceptance_radius: 2.0    # It sets the speed in corners, in metres. A timed scenario sets it.
#     max_lateness: 10.0        # The node gives up a path when the vehicle is this many seconds late.
#     link_timeout: 2.0         # The link counts as lost after this many real seconds without a position.
