"""Writes sky.csv, the nights that the ephemeris is tested against. It needs astropy, and no network."""

import csv
import sys
import warnings

import astropy.units as u
import numpy as np
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, get_body
from astropy.time import Time
from astropy.utils import data, iers

iers.conf.auto_download = False
iers.conf.auto_max_age = None
iers.conf.iers_degraded_accuracy = "ignore"
data.conf.allow_internet = False
warnings.simplefilter("ignore")  # dates beyond the bundled tables lose less than a second

NIGHTS = 60
STEPS_A_DAY = 1440
DARK_SUN = -12
USABLE_ALTITUDE = 30


def night(latitude: float, longitude: float, ra: float, dec: float, midnight: float) -> list[float]:
    """Returns the dark hours, those with the target usable, its top altitude, and the moon at midnight."""
    site = EarthLocation(lat=latitude * u.deg, lon=longitude * u.deg)
    target = SkyCoord(ra * u.deg, dec * u.deg)
    times = Time(midnight + np.arange(STEPS_A_DAY) / STEPS_A_DAY - 0.5, format="mjd")
    sky = AltAz(obstime=times, location=site)
    dark = get_body("sun", times, site).transform_to(sky).alt.deg < DARK_SUN
    altitude = target.transform_to(sky).alt.deg[dark]

    when = Time(midnight, format="mjd")
    sky = AltAz(obstime=when, location=site)
    moon = get_body("moon", when, site).transform_to(sky)
    seen = target.transform_to(sky)
    from_moon = -get_body("moon", when).cartesian.xyz.to_value(u.km)
    to_sun = get_body("sun", when).cartesian.xyz.to_value(u.km) + from_moon
    lit = (1 + from_moon @ to_sun / np.linalg.norm(from_moon) / np.linalg.norm(to_sun)) / 2
    hours = [dark.sum() / 60, (altitude >= USABLE_ALTITUDE).sum() / 60]
    return [*hours, altitude.max(), seen.alt.deg, moon.alt.deg, moon.separation(seen).deg, lit]


def main() -> None:
    rng = np.random.default_rng(1)
    out = csv.writer(sys.stdout, lineterminator="\n")
    inputs = ["latitude", "longitude", "ra", "dec", "midnight"]
    out.writerow([*inputs, "dark", "usable", "top", "altitude", "moon_altitude", "moon_separation", "moon_lit"])
    for _ in range(NIGHTS):
        latitude, longitude, ra, dec = rng.uniform([-45, -180, 0, -80], [45, 180, 360, 80]).round(2)
        midnight = rng.integers(58200, 64300) - longitude / 360
        row = [latitude, longitude, ra, dec, midnight, *night(latitude, longitude, ra, dec, midnight)]
        out.writerow([round(float(value), 5) for value in row])


if __name__ == "__main__":
    main()
