"""The timed model: routes of waypoints, how a multirotor flies them, and what its sensor finds on the way.

Routes come in and go out in the map frame. In between, points are in the *grid frame*: metres along the grid's axes,
from its origin.
"""
