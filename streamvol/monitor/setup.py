"""What every stage may read and none writes."""

from streamvol.compiled import State


class Setup(State):
    """It follows from the settings and from this process, so it is never saved."""

    # Addresses, in the order in which `Symbol.wire` writes them.
    symbol: int
    rows: int
    recent: int
    estimator_buffer: int
    detector_buffer: int
    detector_length: int
    room: int  # with so many recent ticks, or after this time, `Symbol.refit` is due
    refit_at: int

    # The settings, as the kernels need them. Durations are in nanoseconds, and 0 is "not set".
    multiscale: bool
    has_hours: bool  # or a calendar
    schedule: int  # the `id` of the one object that stands for those
    sample: int
    estimate_every: int
    stale_after: int
    hold_seconds: float
    false_alarms: float
    min_jump: float
    min_size: float  # a log return
    incident_sigmas: float
    mute: bool
