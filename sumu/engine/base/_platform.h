/* What C spells differently on each platform: a monitor, a clock, pages, bit counting, prefetch. */
#ifndef SUMU_PLATFORM_H
#define SUMU_PLATFORM_H
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
typedef struct { SRWLOCK lock; CONDITION_VARIABLE changed; } sumu_monitor;
static inline void sumu_monitor_init(sumu_monitor *m) {
    InitializeSRWLock(&m->lock);
    InitializeConditionVariable(&m->changed);
}
static inline void sumu_monitor_destroy(sumu_monitor *m) { (void)m; }
static inline void sumu_lock(sumu_monitor *m) { AcquireSRWLockExclusive(&m->lock); }
static inline void sumu_unlock(sumu_monitor *m) { ReleaseSRWLockExclusive(&m->lock); }
static inline void sumu_notify(sumu_monitor *m) { WakeAllConditionVariable(&m->changed); }
static inline void sumu_wait(sumu_monitor *m) { SleepConditionVariableSRW(&m->changed, &m->lock, 50, 0); }
static inline double sumu_now(void) { return GetTickCount64() * 1e-3; }
#else
#include <pthread.h>
#include <time.h>
typedef struct { pthread_mutex_t lock; pthread_cond_t changed; } sumu_monitor;
static inline void sumu_monitor_init(sumu_monitor *m) {
    pthread_mutex_init(&m->lock, NULL);
    pthread_cond_init(&m->changed, NULL);
}
static inline void sumu_monitor_destroy(sumu_monitor *m) {
    pthread_cond_destroy(&m->changed);
    pthread_mutex_destroy(&m->lock);
}
static inline void sumu_lock(sumu_monitor *m) {
    /* The lock is held for far less time than it takes to sleep and wake. */
    for (int tries = 0; tries < 200; tries++)
        if (pthread_mutex_trylock(&m->lock) == 0) return;
    pthread_mutex_lock(&m->lock);
}
static inline void sumu_unlock(sumu_monitor *m) { pthread_mutex_unlock(&m->lock); }
static inline void sumu_notify(sumu_monitor *m) { pthread_cond_broadcast(&m->changed); }
static inline void sumu_wait(sumu_monitor *m) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += 50000000;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_cond_timedwait(&m->changed, &m->lock, &until);
}
static inline double sumu_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}
#endif

static inline void sumu_relax(void) {
    for (volatile int i = 0; i < 400; i = i + 1) {}
}

#ifdef __linux__
#include <sys/mman.h>
/* Ask for huge pages, as numpy does. The advice covers whole pages, so that realloc can still
 * move the mapping in one piece. */
static inline void sumu_advise_huge_pages(void *block, size_t size) {
    uintptr_t offset = (uintptr_t)block & 4095;
    (void)madvise((void *)((uintptr_t)block - offset), size + offset, MADV_HUGEPAGE);
}
#else
#define sumu_advise_huge_pages(block, size) ((void)0)
#endif

#if defined(__linux__) && defined(__GLIBC__) && !defined(SUMU_CHECKED)
#include <malloc.h>
static int sumu_owns_heap;
/* Ask for huge pages for the 64 MB of heap that this thread will use next. */
static inline void sumu_advise_heap(void) {
    void *block = sumu_owns_heap ? malloc(2 << 20) : NULL; /* too big for what is free, so the heap grows */
    if (block) sumu_advise_huge_pages(block, 62 << 20);
    free(block);
}
/* Make heaps grow in such steps. Blocks from `huge` bytes on are still mapped on their own. */
static inline void sumu_own_heap(size_t huge) {
    sumu_owns_heap = mallopt(M_MMAP_THRESHOLD, (int)huge) && mallopt(M_TOP_PAD, 64 << 20);
    sumu_advise_heap();
}
#else
#define sumu_advise_heap() ((void)0)
#define sumu_own_heap(huge) ((void)0)
#endif

#ifdef _MSC_VER
#include <intrin.h>
static inline size_t sumu_lowest_bit(uint64_t x) {
    unsigned long bit;
    _BitScanForward64(&bit, x);
    return bit;
}
#define sumu_prefetch(base, offset) ((void)0)
#define SUMU_INLINE static __forceinline
#define SUMU_APART static __declspec(noinline)
#else
#define SUMU_INLINE static inline __attribute__((always_inline))
#define SUMU_APART static __attribute__((noinline)) /* a loop that wants all the registers */
/* The address need not be valid. */
#define sumu_prefetch(base, offset) __builtin_prefetch((const void *)((uintptr_t)(base) + (offset)))
static inline size_t sumu_lowest_bit(uint64_t x) { return (unsigned)__builtin_ctzll(x); }
#endif

/* With a constant on one side, gcc would branch. */
#ifdef __SSE2__
#include <emmintrin.h>
SUMU_INLINE double sumu_within(double x, double low, double high) {
    return _mm_cvtsd_f64(_mm_min_sd(_mm_max_sd(_mm_set1_pd(x), _mm_set1_pd(low)), _mm_set1_pd(high)));
}
#else
SUMU_INLINE double sumu_within(double x, double low, double high) { return x < low ? low : x > high ? high : x; }
#endif

/* Eight bytes as a number. Compilers make this one load. */
SUMU_INLINE uint64_t sumu_first_byte_lowest(const unsigned char *b) {
    return b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 | (uint64_t)b[4] << 32 |
           (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
}

/* Compilers make this one instruction where the target has it. */
SUMU_INLINE int sumu_count_bits(uint64_t x) {
    x -= (x >> 1) & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + ((x >> 2) & 0x3333333333333333u);
    return (int)((((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u) >> 56);
}

#ifndef SUMU_CHECKED
#define SUMU_CHECKED 0
#endif
#endif
