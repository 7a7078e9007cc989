from libc.stdint cimport uint64_t


cdef extern from "base/_platform.h" nogil:
    bint unlikely(bint condition)  # Cython's hint to the compiler
    ctypedef struct Monitor "sumu_monitor":
        pass

    void monitor_init "sumu_monitor_init"(Monitor* monitor)
    void monitor_destroy "sumu_monitor_destroy"(Monitor* monitor)
    void lock "sumu_lock"(Monitor* monitor)
    void unlock "sumu_unlock"(Monitor* monitor)
    void notify "sumu_notify"(Monitor* monitor)
    void wait "sumu_wait"(Monitor* monitor)  # until notified, or for 50 ms
    double now "sumu_now"()
    void relax "sumu_relax"()  # for about a microsecond, between two looks at what others do

    void advise_huge_pages "sumu_advise_huge_pages"(void* block, size_t size)
    void advise_heap "sumu_advise_heap"()
    void own_heap "sumu_own_heap"(size_t huge)
    void prefetch "sumu_prefetch"(const void* base, size_t offset)
    double within "sumu_within"(double value, double low, double high)
    size_t lowest_bit "sumu_lowest_bit"(uint64_t x)
    uint64_t first_byte_lowest "sumu_first_byte_lowest"(const unsigned char* bytes)
    int count_bits "sumu_count_bits"(uint64_t x)

    const bint CHECKED "SUMU_CHECKED"  # the build of `make sanitize`


cdef extern from "base/_avx2.h" nogil:
    bint has_avx2 "sumu_has_avx2"()
