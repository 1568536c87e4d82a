"""The offset between two clocks, from the time zones that their tables state."""

from __future__ import annotations

from ...io.text.times import Times
from ...runtime.naming import with_setting
from ...runtime.progress import Progress

# Hours. A given offset may differ from that of the zones by a clock's drift or by leap seconds.
DRIFT = 0.2


def offset_between(
    readings: Times, base: Times, given: float | None, progress: Progress
) -> float | None:
    """Hours by which the base's clock is ahead, if that is known. One that is `given` wins."""
    ours, theirs = (times.zone.hours if times.zone else None for times in (readings, base))
    stated = f"The readings' times {_described(readings)}, and the base's {_described(base)}."
    if ours is not None and theirs is not None:
        ahead = theirs - ours
        if given is None and ahead:
            progress.warn_of(
                "mismatch",
                f"{stated} The clock offset is therefore taken as {ahead:g} h. If a clock was not "
                f"set to its zone, give another{with_setting('clock_offset')}.",
            )
            return ahead
        if given is not None and abs(given - ahead) > DRIFT:
            progress.warn_of(
                "mismatch",
                f"{stated} That makes a clock offset of {ahead:g} h, but {given:g} h is used, as "
                "given.",
            )
        return given
    differ = readings.zone and base.zone and readings.zone != base.zone
    if given is None and (differ or ours or theirs or readings.converted or base.converted):
        progress.warn_of(
            "mismatch",
            f"{stated} They are taken to be on one clock. Give the clock offset in "
            f"hours{with_setting('clock_offset')}: those by which the base's is ahead, or 0 if "
            "the clocks do agree.",
        )
    elif readings.zone or base.zone:
        progress.info(stated)
    return given


def _described(times: Times) -> str:
    if times.converted:
        return "are converted to UTC from the zone that they state"
    return f"are on {times.zone.name}" if times.zone else "state no zone"
