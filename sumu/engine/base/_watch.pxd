# How long loops notice Ctrl-C, a time limit, or a stop that another thread asked for.
from cpython.exc cimport PyErr_CheckSignals

from sumu.engine.base._platform cimport Monitor, lock, now, unlock
from sumu.engine.base._tuning cimport LOOK_EFFORT

cdef struct Alarm:
    # What tells all threads of a search to stop.
    Monitor monitor
    bint stopped      # guarded by the monitor
    double deadline

cdef struct Watch:
    # One thread's count of its work. After so much work, it looks for signals and at the alarm.
    Alarm* alarm      # NULL where there is only Ctrl-C to notice
    bint is_helper    # helper threads get no signals, so they never take the GIL to look
    double next_signals
    long long effort  # work done so far, in positions visited
    long long next_look


cdef inline int raise_signals() except -1 with gil:
    return PyErr_CheckSignals()


cdef inline int raise_stop() except -1 with gil:
    from sumu.base.errors import SearchStopped
    raise SearchStopped


cdef inline int look(Watch* watch) except -1 nogil:
    cdef double time = now()
    cdef bint stopped
    watch.next_look = watch.effort + LOOK_EFFORT
    if not watch.is_helper and time >= watch.next_signals:
        watch.next_signals = time + 0.05
        raise_signals()
    if watch.alarm != NULL:
        lock(&watch.alarm.monitor)
        stopped = watch.alarm.stopped
        unlock(&watch.alarm.monitor)
        if stopped or time >= watch.alarm.deadline:
            raise_stop()
    return 0


cdef inline int spend(Watch* watch, long long effort) except -1 nogil:
    """Account for work, and raise if it is time to stop."""
    watch.effort += effort
    if watch.effort >= watch.next_look:
        look(watch)
    return 0
