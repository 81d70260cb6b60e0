"""Records the flights with which test/vehicle compares the stand-in.

PYTHONPATH=test/support python test/px4/record.py PX4_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import vehicle_flights as flights

FOLDER = Path(__file__).parents[1] / "vehicle" / "recordings"
PERIOD = 0.5  # seconds between rows
FLIGHTS = ("route", "steps", "hold", "silence", "repositions", "repeated_stop", "landing")


def save(name, track):
    times = np.arange(0, track[-1, 0], PERIOD)
    rows = np.column_stack([times, *(np.interp(times, track[:, 0], axis) for axis in track[:, 1:].T)])
    np.savetxt(FOLDER / f"{name}.csv", rows, fmt="%.1f", delimiter=",", header="seconds,x,y,z", comments="")


def main(build):
    FOLDER.mkdir(exist_ok=True)
    with flights.px4_flight(build) as flight:
        save("climb", flights.climb(flight))
        for name in FLIGHTS:
            flights.go_to_start(flight)
            seen = len(flight.warnings)
            save(name, getattr(flights, name)(flight))
            print(name, "warnings:", sorted(set(flight.warnings[seen:])), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
