"""A day of magnetic survey whose anomaly and diurnal are known."""

import numpy as np

from rectharm.core.tools.magnetics.igrf import igrf_vectors

MIDNIGHT = np.datetime64("2021-05-12T00:00:00")
HOUR = 3600
LEVEL = 48_600.0
#: Seconds after MIDNIGHT of the readings, and of the base's samples.
WORK = np.arange(9 * HOUR, 13 * HOUR, 60) + 7
WATCH = np.arange(8 * HOUR, 14 * HOUR, 20)


def stamps(seconds):
    return MIDNIGHT + np.asarray(seconds).astype("timedelta64[s]")


def diurnal(seconds):
    return 20 * np.sin(2 * np.pi * (seconds - 11 * HOUR) / 86400) + 2 * np.sin(seconds / 300)


def igrf(seconds, longitude=16.0, latitude=48.0, height=500.0):
    since_1970 = stamps(seconds).astype(float)
    return np.linalg.norm(igrf_vectors(since_1970, longitude, latitude, height), axis=0)


def base(seconds=WATCH, variation=diurnal):
    """It drifts with the main field, and is at LEVEL at noon of the first day."""
    return LEVEL + variation(seconds) + igrf(seconds) - igrf(12 * HOUR)


def survey(seconds=WORK, variation=diurnal, size=100.0):
    """Longitudes, latitudes, heights, the total field and the anomaly."""
    steps = np.arange(len(seconds))
    place = 16 + 0.02 * np.sin(steps / 9), 48 + 0.02 * steps / len(steps), 500 + steps % 7 * 30.0
    anomaly = size * np.sin(steps / 5) * np.cos(steps / 17)
    return *place, igrf(seconds, *place) + variation(seconds) + anomaly, anomaly


def write_table(path, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values()))
    path.write_text("\n".join([",".join(columns), *rows]) + "\n")
    return str(path)


def clock(seconds):
    """Columns of dates and of times."""
    date, time = zip(*(text.split("T") for text in stamps(seconds).astype(str)))
    return {"date": date, "time": time}


def write_readings(path, **changed):
    longitude, latitude, height, total, _ = survey()
    columns = {"lon": longitude, "lat": latitude, "alt": height, **clock(WORK), "mag": total}
    return write_table(path, **{k: v for k, v in (columns | changed).items() if v is not None})


def write_base(path, **changed):
    columns = {**clock(WATCH), "nT": base(), "sq": 99 + 0 * WATCH}
    return write_table(path, **{k: v for k, v in (columns | changed).items() if v is not None})
