"""Writing patterns and sequences as lines of text."""
cimport cython
from cpython.array cimport array
from cpython.conversion cimport PyOS_double_to_string
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, strlen

from sumu.engine.base._memory cimport as_bytes, release, reserve, reserve_zeroed
from sumu.engine.base._types cimport ITEM_BITS, S_STEP, index_t, step_t
from sumu.engine.chains._sequences cimport Sequences
from sumu.engine.chains._store cimport Store
from sumu.engine.results._found cimport Found, view_batch

cdef enum:
    BLOCK = 256 * 1024
    LONG = 255

cdef struct Token:
    # A short piece of text that one 16-byte copy writes.
    char text[15]
    unsigned char size   # 0 until it is first needed; LONG if it does not fit

cdef struct Lines:
    # A block of text, and what is known of its last line.
    char* block
    size_t used, last, last_length
    size_t* ends         # where the text of each of its steps ends, from its start

cdef double[4] SCALES = [1e13, 1e14, 1e15, 1e16]
cdef char[1000][4] DIGITS  # "000", "001" ... "999": more would not stay in the first cache
cdef int n
for n in range(1000):
    DIGITS[n][0], DIGITS[n][1], DIGITS[n][2] = 48 + n // 100, 48 + n // 10 % 10, 48 + n % 10


cdef inline char* write_count(char* p, uint64_t value) noexcept:
    cdef int size
    if value >= 1000:
        p = write_count(p, value // 1000)
        memcpy(p, DIGITS[value % 1000], 4)
        return p + 3
    size = 1 + (value >= 10) + (value >= 100)
    memcpy(p, <char*>DIGITS + 4 * value + 3 - size, 4)
    return p + size


cdef char* write_rounded(char* p, double value) except NULL:
    cdef char* text = PyOS_double_to_string(value, b"g", 13, 0, NULL)
    p = <char*>memcpy(p, text, strlen(text)) + strlen(text)
    PyMem_Free(text)
    return p


cdef inline char* write_share(char* p, double value) except NULL:
    """Write 13 significant digits, without trailing zeros."""
    cdef int zeros = 0 if value >= 0.1 else 1 + (value < 0.01) + (value < 0.001)
    cdef uint64_t digits = 0
    cdef uint32_t high, low
    if 0.0001 <= value < 1:
        digits = <long long>(value * SCALES[zeros] + 0.5)
    if not 1000000000000ULL <= digits < 10000000000000ULL:
        return write_rounded(p, value)
    memcpy(p, b"0.000000", 8)
    p += 2 + zeros
    high, low = digits // 1000000u, digits % 1000000u
    p[0] = 48 + high // 1000000u
    memcpy(p + 1, DIGITS[high // 1000u % 1000u], 4)
    memcpy(p + 4, DIGITS[high % 1000u], 4)
    memcpy(p + 7, DIGITS[low // 1000u], 4)
    memcpy(p + 10, DIGITS[low % 1000u], 4)
    p += 13 - (low % 10u == 0)
    while p[-1] == 48:
        p -= 1
    return p


cdef char* write_measure(char* p, double value, bytes missing) except NULL:
    if 0 <= value < 1e13 and value == <long long>value:
        return write_count(p, <uint64_t>value)
    if 0 < value < 1:
        return write_share(p, value)
    if not fabs(value) < INFINITY:
        return <char*>memcpy(p, <char*>missing, len(missing)) + len(missing)
    return write_rounded(p, value)


@cython.final
cdef class Formatter:
    """Lays out a line as: start, items joined by `comma` and `arrow`, then the two numbers
    after `middle` and `between`, any further columns, and `end`.
    `label(code)` gives an item's text."""
    cdef object label
    cdef tuple leads
    cdef bytes missing
    cdef dict long_tokens
    cdef Token* tokens     # three for each code: as an I-step, an S-step, the first step
    cdef char[3][32] glue
    cdef size_t[3] glue_size
    cdef index_t items
    cdef bint support_first

    def __cinit__(self, index_t items, label, layout):
        cdef bytes text
        cdef int i
        self.items, self.label, self.long_tokens = max(items, 0), label, {}
        self.leads = layout.comma, layout.arrow, layout.start
        self.support_first, self.missing = layout.support_first, layout.missing
        for i, text in enumerate((layout.middle, layout.between, layout.end)):
            self.glue_size[i] = min(len(text), 32)
            memcpy(self.glue[i], <char*>text, self.glue_size[i])
        reserve_zeroed(&self.tokens, 3 * <size_t>self.items, sizeof(Token))

    def __dealloc__(self):
        release(&self.tokens)

    cdef bytes token_text(self, size_t index):
        cdef bytes text = self.long_tokens.get(index)
        if text is None:
            text = self.leads[index % 3] + self.label(index // 3).encode()
            if 0 < len(text) <= 15:
                memcpy(self.tokens[index].text, <char*>text, len(text))
                self.tokens[index].size = len(text)
            else:
                self.tokens[index].size, self.long_tokens[index] = LONG, text
        return text

    cdef inline char* write_glue(self, char* p, int i) noexcept:
        memcpy(p, self.glue[i], 32)
        return p + self.glue_size[i]

    cdef char* write_columns(self, char* p, list columns, size_t i) except NULL:
        cdef bytes lead, text
        cdef array values
        for lead, column in columns:
            p = <char*>memcpy(p, <char*>lead, len(lead)) + len(lead)
            if type(column) is list:
                text = column[i]
                p = <char*>memcpy(p, <char*>text, len(text)) + len(text)
                continue
            values = column
            p = write_measure(p, values.data.as_doubles[i] if values.ob_descr.typecode == b"d"
                              else values.data.as_longlongs[i], self.missing)
        return p

    cdef inline char* write_steps(self, Lines* lines, const step_t* steps, size_t length,
                                  size_t numbers) except NULL:
        """Start a line, and leave room for `numbers` more bytes."""
        cdef const Token* token
        cdef size_t j, index, shared = min(length - 1, lines.last_length)
        # In search order, all steps but the last are usually those of the line before.
        if memcmp(steps, steps - lines.last_length, shared * sizeof(step_t)):
            shared = 0
        reserve(&lines.ends, length + 1, sizeof(size_t))
        lines.ends[0] = 0
        cdef size_t size = lines.ends[shared]
        numbers += sizeof(Token) * length
        reserve(&lines.block, lines.used + size + numbers, 1)
        cdef char* line = lines.block + lines.used
        memcpy(line, lines.block + lines.last, size)
        for j in range(shared, length):
            index = 3 * <size_t>(steps[j] & ITEM_BITS) + (<int>(steps[j] >= S_STEP) if j else 2)
            token = &self.tokens[index]
            if <unsigned char>(token.size - 1) < 15:
                memcpy(line + size, token, sizeof(Token))
                size += token.size
            else:
                size += self.write_token(lines, lines.used + size, index, numbers)
                line = lines.block + lines.used
            lines.ends[j + 1] = size
        lines.last, lines.last_length = lines.used, length
        return line + size

    cdef Py_ssize_t write_token(self, Lines* lines, size_t at, size_t index, size_t room) except -1:
        cdef bytes text = self.token_text(index)
        reserve(&lines.block, at + len(text) + room, 1)
        memcpy(lines.block + at, <char*>text, len(text))
        return len(text)

    cdef int fill(self, Lines* lines, Found* found, size_t* done, list columns,
                  size_t numbers) except -1:
        """Fill the block with the patterns from `done` on, at which `found.steps` must point."""
        cdef size_t i = done[0]
        cdef char* p
        lines.used = lines.last = lines.last_length = 0
        while i < found.count and lines.used < BLOCK - 4096:
            p = self.write_glue(self.write_steps(lines, found.steps, found.length[i], numbers), 0)
            if self.support_first:
                p = self.write_glue(write_count(p, found.support[i]), 1)
            p = write_share(p, found.occupancy[i])
            if not self.support_first:
                p = write_count(self.write_glue(p, 1), found.support[i])
            if numbers > 256:
                p = self.write_columns(p, columns, i)
            lines.used = self.write_glue(p, 2) - lines.block
            found.steps += found.length[i]
            i += 1
        done[0] = i
        return 0

    def write(self, batch, write, list columns not None):
        """Pass the lines of a batch to `write`, a block at a time. Each of the `columns` is the
        text before a number, and an array of the numbers or a list of them as bytes."""
        cdef Found found
        cdef Lines lines = Lines(NULL, 0, 0, 0, NULL)
        cdef size_t done = 0, numbers = 256
        view_batch(&found, batch, self.items)
        for text, values in columns:
            numbers += len(text) + (
                max(map(len, values), default=0) + 1 if type(values) is list else 32)
            if <size_t>len(values) != found.count or getattr(values, "typecode", "d") not in "qd":
                raise ValueError("a column does not fit these patterns")
        try:
            reserve(&lines.block, BLOCK, 1)
            while done < found.count:
                self.fill(&lines, &found, &done, columns, numbers)
                write(as_bytes(lines.block, lines.used, 1))
                PyErr_CheckSignals()
        finally:
            release(&lines.block)
            release(&lines.ends)


cdef char* write_utility(char* p, double value) except NULL:
    """Write the shortest text that reads back as the same number."""
    cdef bytes text
    if 0 <= value < 1e15 and value == <long long>value:
        return write_count(p, <uint64_t>value)
    text = repr(value).encode()
    memcpy(p, <char*>text, len(text))
    return p + len(text)


def write_sequences(Store store not None, list openings not None, write):
    """Pass a database's SPMF lines to `write`, one for each copy of a sequence.

    `openings[code]` is an item's "id[" as bytes.
    """
    cdef const Sequences* data = &store.data
    cdef char* block = NULL
    cdef char* p
    cdef size_t used = 0
    cdef index_t s = 0, j, i, written = 0
    cdef double total
    cdef bytes text
    if len(openings) != data.items:
        raise ValueError("each item needs an opening")
    try:
        while s < data.count:
            total = 0
            for j in range(data.first_itemset[s], data.first_itemset[s + 1]):
                for i in range(data.first_event[j], data.first_event[j + 1]):
                    text = openings[data.code[i]]
                    reserve(&block, used + len(text) + 64, 1)
                    memcpy(block + used, <char*>text, len(text))
                    p = write_utility(block + used + len(text), data.utility[i])
                    memcpy(p, b"] -1 ", 5)
                    used = p - block + (5 if i + 1 == data.first_event[j + 1] else 2)
                    total += data.utility[i]
            text = b"-2 SUtility:%.15g\n" % total
            reserve(&block, used + len(text), 1)
            memcpy(block + used, <char*>text, len(text))
            used += len(text)
            written += 1
            if data.copies == NULL or written == data.copies[s]:
                s, written = s + 1, 0
            if used >= BLOCK or s == data.count:
                write(as_bytes(block, used, 1))
                used = 0
                PyErr_CheckSignals()
    finally:
        release(&block)
