"""The functions behind capi.pxd. Python code has no use for this module."""
from cpython.pycapsule cimport PyCapsule_New, PyCapsule_SetContext
from libc.math cimport INFINITY

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._types cimport ITEM_BITS, S_STEP, index_t, step_t

from sumu.base import stopwatch
from sumu.base.errors import InputError
from sumu.database import checked_database
from sumu.search.options import SearchOptions
from sumu.search.questions.choice import question_of
from sumu.search.searcher import Budget, Searcher

cdef struct Seen:
    const step_t* steps
    const uint64_t* ids
    index_t length, support
    double occupancy

cdef struct Relay:
    callback_t callback
    void* context
    uint64_t* ids   # by code


cdef int visit(void* context, const step_t* steps, index_t length, index_t support,
               double occupancy) noexcept nogil:
    cdef Relay* relay = <Relay*>context
    cdef Seen seen = Seen(steps, relay.ids, length, support, occupancy)
    cdef Pattern pattern = Pattern(&seen)
    return relay.callback(relay.context, &pattern)


cdef int require_version(int version) except -1:
    if not 1 <= version <= API_VERSION:
        raise ImportError(f"this module was built for version {version} of sumu's Cython "
                          f"interface, but the installed sumu has version {API_VERSION}")
    return 0


cdef dict search(object db, dict options, callback_t callback, void* context):
    cdef Relay relay = Relay(callback, context, NULL)
    cdef Py_ssize_t code
    if callback == NULL or options is None:
        raise InputError("search needs options and a callback")
    for name in ("top_k", "summary", "closed", "maximal", "max_patterns", "contrast"):
        if options.get(name):
            raise InputError(f"{name} picks among results, so it cannot go with a callback")
    if options.get("minutil") is None and None in (options.get("minsup"), options.get("minuo")):
        raise InputError("a callback sees every pattern as it is found, so give minsup and minuo")
    if options.get("measures"):
        raise InputError("a callback sees no measures; sumu.score gives those of chosen patterns")
    question = question_of(checked_database(db), SearchOptions(**options))
    ids, seconds = db._vocabulary.ids, question.query.time_limit or INFINITY
    try:
        reserve(&relay.ids, len(ids), sizeof(uint64_t))
        for code in range(len(ids)):
            relay.ids[code] = ids[code]
        visitor = PyCapsule_New(<void*>visit, "sumu.visitor", NULL)
        PyCapsule_SetContext(visitor, &relay)
        searcher, budget = Searcher(db), Budget(stopwatch.now() + seconds)
        searcher.threads.visitor = visitor
        running = searcher.start(question.plan, question.objective, budget)
        for _ in searcher.follow(running, budget):
            pass
        return {"candidates": searcher.counters["candidates"], "complete": running.complete}
    finally:
        release(&relay.ids)


cdef int32_t pattern_length(const Pattern* pattern) noexcept nogil:
    return (<const Seen*>pattern._private).length


cdef int64_t pattern_support(const Pattern* pattern) noexcept nogil:
    return (<const Seen*>pattern._private).support


cdef double pattern_occupancy(const Pattern* pattern) noexcept nogil:
    return (<const Seen*>pattern._private).occupancy


cdef uint64_t pattern_item(const Pattern* pattern, int32_t i) noexcept nogil:
    cdef const Seen* seen = <const Seen*>pattern._private
    return seen.ids[seen.steps[i] & ITEM_BITS] if 0 <= i < seen.length else 0


cdef bint pattern_starts_itemset(const Pattern* pattern, int32_t i) noexcept nogil:
    cdef const Seen* seen = <const Seen*>pattern._private
    return 0 <= i < seen.length and seen.steps[i] >= S_STEP
