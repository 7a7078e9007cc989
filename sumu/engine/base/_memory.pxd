# Arrays that grow without the GIL. An array is a plain pointer, NULL at first, whose capacity
# in bytes is stored just before its first element, after the bytes skipped to align it.
#
# These functions take the address of a pointer of any type. C does not allow a `double*` to be
# read or written as a `void*` or a `char*`, so they copy its bytes.
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdlib cimport atoi, calloc, free, getenv, malloc, rand, realloc
from libc.string cimport memcpy, memset

from sumu.engine.base._platform cimport CHECKED, advise_huge_pages, unlikely
from sumu.engine.base._tuning cimport HUGE_PAGE_BYTES

cdef enum:
    HEADER = 16


cdef inline int out_of_memory() except -1 with gil:
    raise MemoryError("not enough memory")


cdef inline bint fails_on_purpose() noexcept nogil:
    """In the checked build, one allocation in $SUMU_FAIL_ONE_IN fails, for tests of clean-up."""
    cdef const char* odds = getenv("SUMU_FAIL_ONE_IN") if CHECKED else NULL
    return odds != NULL and rand() % atoi(odds) == 0


cdef inline size_t capacity(const void* array) noexcept nogil:
    return 0 if array == NULL else (<const size_t*>array)[-1]


cdef inline char* array_at(const void* address) noexcept nogil:
    cdef char* array = NULL
    memcpy(&array, address, sizeof(char*))
    return array


cdef inline void place_array(void* address, char* array, size_t size,
                             size_t skipped) noexcept nogil:
    (<size_t*>array)[-1], (<size_t*>array)[-2] = size, skipped
    memcpy(address, &array, sizeof(char*))


cdef inline int grow(void* address, size_t size) except -1 nogil:
    cdef char* block = array_at(address)
    if not CHECKED or size > 16384:  # spare room would hide an overrun from the sanitizer
        size = max(size, 2 * capacity(block), <size_t>256)
    block = NULL if block == NULL else block - HEADER
    block = NULL if fails_on_purpose() else <char*>realloc(block, size + HEADER)
    if block == NULL:
        return out_of_memory()
    if size >= HUGE_PAGE_BYTES:
        advise_huge_pages(block, size + HEADER)
    place_array(address, block + HEADER, size, 0)
    return 0


cdef inline int reserve(void* address, size_t count, size_t width) except -1 nogil:
    """Make room for `count` elements in the array at `address`, keeping its content."""
    cdef const char* array = array_at(address)
    if unlikely(array == NULL or capacity(array) < count * width):
        grow(address, count * width)
    return 0


cdef inline int reserve_zeroed(void* address, size_t count, size_t width) except -1 nogil:
    """As `reserve`; any room that is new holds zeros."""
    cdef char* array = array_at(address)
    cdef size_t old = capacity(array)
    if array == NULL or old < count * width:
        grow(address, count * width)
        array = array_at(address)
        memset(array + old, 0, capacity(array) - old)
    return 0


cdef inline int reserve_aligned(void* address, size_t count, size_t width) except -1 nogil:
    """As `reserve`, for vectors: the array starts a cache line, and its content is not kept."""
    cdef char* array = array_at(address)
    cdef size_t size, skipped
    if array == NULL or capacity(array) < count * width:
        size = max(count * width, 0 if CHECKED else 2 * capacity(array))
        release(address)
        grow(address, size + 48)
        array = array_at(address)
        skipped = -<size_t>array & 63
        place_array(address, array + skipped, size, skipped)
    return 0


cdef inline void release(void* address) noexcept nogil:
    cdef char* array = array_at(address)
    if array != NULL:
        free(array - (<size_t*>array)[-2] - HEADER)
        array = NULL
        memcpy(address, &array, sizeof(char*))


cdef inline void* new_struct(size_t size) except NULL nogil:
    """A zeroed struct, to be given back with `free`."""
    cdef void* block = NULL if fails_on_purpose() else calloc(1, size)
    if block == NULL:
        out_of_memory()
    return block


cdef inline void* new_block(size_t size) except NULL nogil:
    """As `new_struct`, but not zeroed."""
    cdef void* block = NULL if fails_on_purpose() else malloc(size)
    if block == NULL:
        out_of_memory()
    return block


cdef inline bytes as_bytes(const void* array, size_t count, size_t width):
    return PyBytes_FromStringAndSize(<const char*>array, count * width)
