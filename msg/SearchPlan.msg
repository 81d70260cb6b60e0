# The paths of the whole fleet, their score, and the effort that went into them.

std_msgs/Header header

# paths[i] is for uavs[i], and starts where that UAV is.
string[] uavs
nav_msgs/Path[] paths

# The sum, over the plan, of the probability that the target is not yet found.
# It is in steps, or in seconds if the plan is in seconds.
float64 expected_time

# The probability that the target is found by the end of the plan.
float64 detection_probability

# No plan from these starts, on this belief, has a lower expected_time.
float64 lower_bound

# 1 - lower_bound / expected_time: the most by which expected_time could be bettered, as a share.
float64 gap

# Whether it is proved that no plan is better, by the scenario's objective.
bool optimal

string solver
uint64 iterations

# Plans scored. For the colony, ants.
uint64 evaluations

# Wall time spent solving.
float64 seconds
