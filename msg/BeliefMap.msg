# Where the target may be: a nav_msgs/OccupancyGrid whose cells are not rounded to a hundred levels.

std_msgs/Header header

# The grid. map_load_time is the time of the search's step 0.
nav_msgs/MapMetaData info

# The weight of each cell, at index y * info.width + x. Readers normalise it.
float32[] data
