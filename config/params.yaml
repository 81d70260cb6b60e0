# The nodes' parameters, at their defaults. Copy this file, change it, and launch with params_file:=your_copy.yaml.
# The /**/ before a node's name makes its section hold in any namespace.

/**/planner_node:
  ros__parameters:
    # uavs: [uav1, uav2]        # default: the scenario's
    scenario: ""                # a file or shipped name that gives the motion, the sensor and the limits
    horizon: 0                  # steps in a path; 0: the scenario's, or else 40
    step_time: 0.0              # seconds; 0: the scenario's, or else a cell at 5 m/s
    altitude: 30.0              # metres, in the belief's frame

    planning_time: 1.0          # wall seconds for each plan
    solver: auto
    seed: 0
    threads: 0                  # 0: the solver chooses

    # The colony. -1 keeps the solver's own value.
    alpha: -1.0                 # weight of the pheromones
    beta: -1.0                  # weight of the heuristic
    rho: -1.0                   # share of the pheromones that evaporates in an iteration
    ants: -1                    # ants in an iteration

    pose_type: PoseStamped      # or Odometry
    pose_timeout: 5.0           # wall seconds without a pose that leave a UAV out; 0: never
    battery_range: 0.0          # metres on a full battery; 0: by the scenario's range
    battery_reserve: 0.2        # the share of a battery that is never planned with
    logbook: ""                 # a file that keeps homes and distances flown over a restart
    # uav2:
    #   offset: [5.0, 0.0]      # where this UAV's own origin is in the belief's frame

/**/simulator_node:
  ros__parameters:
    seed: 0                     # fixes the target's track
    real_time_factor: 1.0       # simulated seconds in a wall second
    frame_id: map
    altitude: 30.0              # metres
    max_steps: 0                # when to give up; 0: never

# One section for each vehicle of fleet.launch.py. The fleet file sets the rest.
# /**/mavlink_uav1:
#   ros__parameters:
#     max_speed: 12.0           # m/s
#     acceptance_radius: 2.0    # metres at which a waypoint is reached
#     max_lateness: 10.0        # seconds overdue at which a path is stale
#     link_timeout: 2.0         # wall seconds without a position that make an outage
