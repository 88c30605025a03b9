"""The solar zenith angle."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from teuthis.survey.extra import from_extra

# The zenith at which the sun's upper edge meets the horizon, refraction included.
SUNRISE_ZENITH = 90.83


def solar_zenith(
    times: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> NDArray[np.float64]:
    """The angle from overhead to the sun's centre, without refraction.

    It is computed by NREL's Solar Position Algorithm, as pvlib implements it.

    Parameters
    ----------
    times : array_like of datetime
        The times, with a time zone.
    latitude, longitude : array_like
        Decimal degrees, positive north and east.

    Returns
    -------
    ndarray
        Degrees, from 0 to 180. The sun rises and sets at 90.83.

    Raises
    ------
    ValueError
        If `times` has no time zone.
    """
    with from_extra():
        from pvlib.solarposition import spa_python

    instants = pd.DatetimeIndex(times)
    if instants.tz is None:
        raise ValueError("`times` has no time zone. Give it one, as with tz_localize('UTC').")
    position = spa_python(instants, np.asarray(latitude, float), np.asarray(longitude, float))
    return position["zenith"].to_numpy()
