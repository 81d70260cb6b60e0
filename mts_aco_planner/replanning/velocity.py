"""A UAV's velocity, estimated from its noisy positions."""

from __future__ import annotations

POSITION_VARIANCE = 0.2**2  # m²
ACCELERATION_DENSITY = 0.5  # m²/s³. A higher value follows a turn sooner, and lets more noise through.
FIRST_VARIANCE = 20.0**2  # (m/s)², of a velocity that is not known yet
LONGEST_GAP = 3.0  # Seconds between two positions. After a longer gap the old velocity says nothing.


class VelocityFilter:
    """A Kalman filter for constant velocity. Both axes have one covariance, so a point is a complex number."""

    _time: float

    def __init__(self, point: tuple[float, float], time: float) -> None:
        self._begin(complex(*point), time)

    @property
    def velocity(self) -> tuple[float, float]:
        return self._velocity.real, self._velocity.imag

    def note(self, point: tuple[float, float], time: float) -> None:
        """Take the `point` where the UAV was at `time`, in seconds."""
        seconds = time - self._time
        if abs(seconds) > LONGEST_GAP:
            self._begin(complex(*point), time)
        elif seconds > 0:
            self._time = time
            self._predict(seconds)
            self._correct(complex(*point))

    def _begin(self, position: complex, time: float) -> None:
        self._time = time
        self._position = position
        self._velocity = 0j
        self._position_variance = POSITION_VARIANCE
        self._covariance = 0.0
        self._velocity_variance = FIRST_VARIANCE

    def _predict(self, seconds: float) -> None:
        noise = ACCELERATION_DENSITY * seconds
        self._position += self._velocity * seconds
        self._position_variance += seconds * (2 * self._covariance + seconds * (self._velocity_variance + noise / 3))
        self._covariance += seconds * (self._velocity_variance + noise / 2)
        self._velocity_variance += noise

    def _correct(self, measured: complex) -> None:
        error = measured - self._position
        error_variance = self._position_variance + POSITION_VARIANCE
        position_gain = self._position_variance / error_variance
        velocity_gain = self._covariance / error_variance
        self._position += position_gain * error
        self._velocity += velocity_gain * error
        self._velocity_variance -= velocity_gain * self._covariance
        self._covariance *= 1 - position_gain
        self._position_variance *= 1 - position_gain
