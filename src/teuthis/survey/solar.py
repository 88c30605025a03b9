"""Where the sun stands."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from teuthis.survey.extra import from_extra

# The zenith at which the sun's upper edge meets the horizon, refraction included.
SUNRISE_ZENITH = 90.83


def solar_zenith(
    times: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> NDArray[np.float64]:
    """Degrees from overhead to the sun's centre, without refraction (NREL's algorithm, by pvlib).

    `times` must carry a zone. Latitude is positive north and longitude positive east.
    """
    with from_extra():
        from pvlib.solarposition import spa_python

    instants = pd.DatetimeIndex(times)
    if instants.tz is None:
        raise ValueError("times need a zone: localise them first")
    position = spa_python(instants, np.asarray(latitude, float), np.asarray(longitude, float))
    return position["zenith"].to_numpy()
