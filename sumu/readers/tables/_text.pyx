"""Scans of a table's text for which Arrow has no kernel."""
from libc.stdint cimport int64_t
from libc.string cimport memchr


def scan_quotes(bytes table not None, Py_ssize_t start, char delimiter):
    """The offset of the first field that opens a quote and does not end where that closes, or -1;
    and whether the text ends inside quotes."""
    cdef const char* text = table
    cdef const char* end = text + len(table)
    cdef const char* opening
    cdef const char* field
    cdef const char* p = text + min(max(start, 0), len(table))
    while True:
        field = opening = p = <const char*>memchr(p, c'"', end - p)
        if p == NULL:
            return -1, False
        p += 1
        while field > text and field[-1] == c" " != delimiter:
            field -= 1
        if field > text and field[-1] != delimiter and field[-1] != c"\n":
            continue
        while p < end and (p[0] != c'"' or p[1] == c'"'):
            p += 1 + (p[0] == c'"')
        if p >= end:
            return opening - text, True
        p += 1
        while p < end and p[0] == c" " != delimiter:
            p += 1
        if field == opening and p < end and p[0] != delimiter and p[0] != c"\n":
            return opening - text, False


cdef inline bint is_digit(const char* p, const char* end) noexcept nogil:
    return p < end and c"0" <= p[0] <= c"9"


cdef inline bint is_below_sixty(const char* colon, const char* end) noexcept nogil:
    """Whether a colon stands here, and then two digits that can be minutes or seconds."""
    return (is_digit(colon + 2, end) and colon[0] == c":" and c"0" <= colon[1] <= c"5"
            and not is_digit(colon + 3, end))


cdef inline int64_t taken_out(char* digit) noexcept nogil:
    cdef int64_t value = digit[0] - c"0"
    digit[0] = c"0"
    return value


cdef int64_t cut_to_hour(char* begin, char* end) noexcept nogil:
    cdef char* colon = <char*>memchr(begin, c":", end - begin)
    cdef char* hour = colon
    cdef char* p
    cdef int64_t rest, unit = 1_000_000_000
    if colon == NULL:
        return 0
    while hour > begin and is_digit(hour - 1, end):
        hour -= 1
    if colon - hour == 4 and hour > begin and hour[-1] == c"/":  # as in 10/Oct/2000:13:55:36
        if not (is_digit(colon + 2, end) and is_digit(colon + 1, end)):
            return 0
        colon += 3
    elif not 1 <= colon - hour <= 2 or (hour > begin and hour[-1] not in b" Tt"):
        return 0
    if not is_below_sixty(colon, end):
        return 0
    p = colon + 3
    if p < end and p[0] == c":" and not (
            is_below_sixty(p, end) and (p + 3 == end or p[3] != c":")):
        return 0
    rest = (600 * taken_out(colon + 1) + 60 * taken_out(colon + 2)) * unit
    if p < end and p[0] == c":":
        rest += (10 * taken_out(p + 1) + taken_out(p + 2)) * unit
        if p + 3 < end and p[3] in b".,":
            p += 4
            while unit > 1 and is_digit(p, end):
                unit //= 10
                rest += taken_out(p) * unit
                p += 1
    return rest


def cut_to_hours(char[::1] text not None, const int64_t[::1] offsets not None,
                 int64_t[::1] past_hour not None):
    """In each cell that has a clock, overwrite the minutes, the seconds and their fraction with
    zeros, and note the nanoseconds that they stood for. Any other cell gets 0."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(past_hour.shape[0]):
            past_hour[i] = 0
            if 0 <= offsets[i] < offsets[i + 1] <= text.shape[0]:
                past_hour[i] = cut_to_hour(
                    &text[offsets[i]], &text[offsets[i]] + (offsets[i + 1] - offsets[i]))
