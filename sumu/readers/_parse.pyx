"""The parser of SPMF sequence lines."""
from cpython.buffer cimport PyBuffer_FillInfo
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memchr

from sumu.engine.base._memory cimport release, reserve
from sumu.engine.base._platform cimport first_byte_lowest, lowest_bit

from sumu.base import limits
from sumu.base.errors import InputError

ctypedef const unsigned char* text_t

cdef enum:
    NEWLINE = 10
    QUOTE = 34
    BACKSLASH = 92

cdef double[16] POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13,
                          1e14, 1e15]


cdef class Column:
    """A growing array that lends its bytes out read-only."""
    cdef char* data
    cdef size_t size

    def __dealloc__(self):
        release(&self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, 1, flags)

    cdef int make_room(self, size_t size) except -1:
        return reserve(&self.data, size, 1)

    cdef object view(self, size_t count, size_t width, str kind):
        self.size = count * width
        return memoryview(self).cast(kind)


cdef inline bint is_blank(unsigned char c) noexcept:
    return c == 32 or c == 9


cdef inline bint is_break(unsigned char c) noexcept:
    return c == 32 or c == NEWLINE or c == 9


cdef inline bint is_digit(unsigned char c) noexcept:
    return <unsigned char>(c - 48) < 10


cdef inline text_t skip_blanks(text_t p) noexcept:
    while is_blank(p[0]):
        p += 1
    return p


cdef inline text_t token_end(text_t p) noexcept:
    while not is_break(p[0]):
        p += 1
    return p


cdef str text_of(text_t begin, text_t end):
    return (<const char*>begin)[:end - begin].decode("utf-8", "replace")


cdef str shown(text_t p):
    cdef text_t end = token_end(p)
    return repr(text_of(p, end) if end - p <= 40 else text_of(p, p + 40) + "...")


cdef bint valued_otherwise(str name) except -1:
    import re
    return re.fullmatch(r".+(\(-?[\d.]+\)|\{-?[\d.]+\})", name) is not None


def count_lines(bytes block not None):
    """Like `block.count(b"\\n")`, in a loop that compilers vectorise."""
    cdef text_t text = <text_t><const char*>block
    cdef Py_ssize_t start, i, size = len(block), total = 0
    cdef unsigned char count
    for start in range(0, size, 240):
        count = 0
        for i in range(start, min(start + 240, size)):
            count += text[i] == NEWLINE
        total += count
    return total


cdef class Stamps:
    """The `<n>` before each itemset, as whole numbers of the finest decimal that any of them has.

    Times that cannot be used are no error until an option needs them, so the first fault is kept.
    """
    cdef Column ticks
    cdef size_t count            # the itemsets up to the last one with a time
    cdef int digits
    cdef Py_ssize_t first_bare   # the first line in which an itemset has no time
    cdef object fault

    def __cinit__(self):
        self.ticks = Column()

    cdef int note(self, text_t token, size_t itemset, bint at_start, Py_ssize_t line) except -1:
        cdef text_t p = token + 1 + (token[1] == b"-")
        cdef text_t begin = p
        cdef int64_t value = 0
        cdef int digits = -1
        cdef size_t i
        if self.fault is not None:
            return 0
        if itemset > self.count:
            return self.fail(self.first_bare or line, "an itemset has no time, though others do")
        while (is_digit(p[0]) and value <= (INT64_MAX - 9) // 10) or (p[0] == b"." and digits < 0):
            value = value if p[0] == b"." else value * 10 + (p[0] - 48)
            digits += digits >= 0 or p[0] == b"."
            p += 1
        if p[0] != b">" or p == begin or not is_break(p[1]) or not at_start or digits > 18:
            return self.fail(line, f"{shown(token)} is not a number before an itemset")
        self.ticks.make_room((itemset + 1) * sizeof(int64_t))
        cdef int64_t* ticks = <int64_t*>self.ticks.data
        ticks[itemset], self.count = -value if token[1] == b"-" else value, itemset + 1
        digits = max(digits, 0)
        while digits != self.digits:
            for i in range(itemset * (digits < self.digits), itemset + (digits < self.digits)):
                if not -(INT64_MAX // 10) <= ticks[i] <= INT64_MAX // 10:
                    return self.fail(line, f"with {shown(token)}, times need more than 18 digits")
                ticks[i] *= 10
            if digits > self.digits:
                self.digits += 1
            else:
                digits += 1
        return 0

    cdef int end_line(self, size_t begin, size_t end, Py_ssize_t line) except -1:
        cdef const int64_t* ticks = <const int64_t*>self.ticks.data
        cdef size_t i
        self.count = min(self.count, end)  # a time before an empty itemset belongs to none
        if self.count < end:
            self.first_bare = self.first_bare or line
            return 0
        for i in range(begin + 1, end):
            if ticks[i] < ticks[i - 1]:
                return self.fail(line, "the times go backwards")
        return 0

    cdef int fail(self, Py_ssize_t line, str cause) except -1:
        self.fault = self.fault or f"line {line}: {cause}"
        return 0


cdef size_t fewest_events(text_t p, text_t end) noexcept:
    """The words after the first that are plainly items, up to any quote. Two may be a total."""
    cdef size_t count = 0
    while p < end and p[0] != b'"':
        count += p[0] == b" " and (is_digit(p[1]) or p[1] >= b"A")
        p += 1
    return max(count, <size_t>2) - 2


cdef class Parser:
    """Takes blocks of whole lines. Every block ends in a newline, which ends every loop.

    `unit_of(item)`, if given, is the unit utility of an integer or a name, or None.
    """
    cdef Column items, utilities, itemsets, sequences
    cdef Stamps stamps
    cdef size_t event_count, itemset_count, sequence_count
    cdef size_t max_events, max_sequence_events
    cdef str source, last_name
    cdef object unit_of
    cdef dict units
    cdef dict name_ids          # None until an item is not an integer
    cdef bint finished
    cdef text_t block_end
    cdef Py_ssize_t first_bare, first_valued
    cdef readonly Py_ssize_t line
    cdef readonly dict titles   # from @ITEM lines
    cdef readonly Py_ssize_t mismatches, unclosed, first_unclosed
    cdef readonly object first_mismatch

    def __cinit__(self, str source not None, unit_of=None):
        self.source, self.unit_of, self.units, self.titles = source, unit_of, {}, {}
        self.max_events, self.max_sequence_events = limits.MAX_EVENTS, limits.MAX_SEQUENCE_EVENTS
        self.items, self.utilities = Column(), Column()
        self.itemsets, self.sequences = Column(), Column()
        self.stamps = Stamps()
        self.make_room(0)
        (<int32_t*>self.itemsets.data)[0] = (<int32_t*>self.sequences.data)[0] = 0

    cdef int fail(self, str cause) except -1:
        raise InputError(f"{self.source}, line {self.line}: {cause}")

    cdef inline int check_length(self, size_t events) except -1:
        if events > self.max_sequence_events:
            self.fail(f"a sequence holds at most {self.max_sequence_events:,} events")
        return 0

    cdef int make_room(self, size_t characters) except -1:
        cdef size_t tokens = characters // 2 + 2
        self.items.make_room((self.event_count + tokens) * sizeof(uint64_t))
        self.utilities.make_room((self.event_count + tokens) * sizeof(double))
        self.itemsets.make_room((self.itemset_count + tokens) * sizeof(int32_t))
        return self.sequences.make_room((self.sequence_count + 2) * sizeof(int32_t))

    def feed(self, bytes block not None):
        cdef text_t p = <text_t><const char*>block
        cdef text_t end = p + len(block)
        cdef text_t line_end
        if self.finished or (p < end and end[-1] != NEWLINE):
            raise ValueError("the parser takes whole lines, and none after finish()")
        self.block_end = end
        while p < end:
            line_end = <text_t>memchr(p, NEWLINE, end - p)
            self.line += 1
            p = skip_blanks(p)
            if p[0] == b"@":
                self.read_header(text_of(p, line_end))
            elif p < line_end and p[0] != b"#" and p[0] != b"%":
                if <size_t>(line_end - p) > 2 * self.max_sequence_events:  # before room is made
                    self.check_length(fewest_events(p, line_end))
                self.make_room(line_end - p)
                self.read_sequence(p, line_end)
            p = line_end + 1

    cdef int read_header(self, str text) except -1:
        parts = text.split("=", 2)
        if parts[0].strip().upper() != "@ITEM":
            return 0
        if len(parts) < 3:
            self.fail("an item's name must be given as @ITEM=id=name")
        name = parts[2].strip()
        if len(name) > 1 and name[0] == name[-1] == '"':
            name = self.unquote(name, name)
        self.titles[parts[1].strip()] = name
        return 0

    cdef str unquote(self, str text, fallback):
        import json
        try:
            name = json.loads(text, strict=False)
            name.encode()
            return name
        except ValueError:
            if fallback is None:
                self.fail(f"{text[:40]} is not a well-formed quoted name")
            return fallback

    cdef int read_sequence(self, text_t p, text_t line_end) except -1:
        cdef uint64_t* items = <uint64_t*>self.items.data
        cdef double* utilities = <double*>self.utilities.data
        cdef int32_t* offsets = <int32_t*>self.itemsets.data + self.itemset_count
        cdef size_t begin = self.event_count, n = begin
        cdef bint closed = False, marked = False
        cdef double total = 0, quantities = 0
        cdef text_t token
        while p < line_end:
            if self.first_valued and self.name_ids is None and self.unit_of is None:
                token, p = p, read_plain_events(p, self.block_end, items, utilities, &n, &offsets,
                                                &total)
                if p != token:
                    p, quantities, marked = skip_blanks(p), total, True
                    continue
            token = p
            if p[0] == b"-" and p[1] != NEWLINE and is_break(p[2]) and 49 <= p[1] <= 50:
                offsets += offsets[0] != <int32_t>n
                offsets[0], marked = n, True
                closed = p[1] == b"2"
                p = skip_blanks(p + 2)
                if closed:
                    break
                continue
            if not is_digit(p[0]):
                if p[0] == b"<" and token_end(p)[-1] == b">":  # a timestamp
                    self.stamps.note(p, offsets - <int32_t*>self.itemsets.data,
                                     offsets[0] == <int32_t>n, self.line)
                    p = skip_blanks(token_end(p))
                    continue
                if is_total(p, line_end):
                    break
            self.event_count = n
            p = skip_blanks(self.read_item(p, &items[n]))
            if p[0] == b"[":
                p = self.read_utility(token, p + 1, &utilities[n])
                self.first_valued = self.first_valued or self.line
                marked = True
            else:
                utilities[n] = 1
                self.first_bare = self.first_bare or self.line
            if self.first_bare and self.first_valued:
                self.fail_mixed(token, p[-1] == b"]")
            quantities += utilities[n]
            if self.unit_of is not None:
                utilities[n] *= self.unit(items[n])
            total += utilities[n]
            n += 1
            p = skip_blanks(p)
        if not marked:
            self.fail("this is no SPMF sequence: it has no -1, -2 or item[utility]. If the file "
                      "is a table, name its columns with --sequence and --item; if each line is a "
                      "sequence of words, add --format lines")
        self.check_length(n - begin)
        if max(n, self.sequence_count) > self.max_events:
            self.fail(f"a database holds at most {self.max_events:,} events or sequences")
        if total > 1e308:
            self.fail("the utilities add up to more than 1e308")
        if not closed:
            self.unclosed += 1
            self.first_unclosed = self.first_unclosed or self.line
        self.read_trailer(p, line_end, total, quantities)
        offsets += offsets[0] != <int32_t>n
        offsets[0] = self.event_count = n
        self.stamps.end_line(self.itemset_count, offsets - <int32_t*>self.itemsets.data, self.line)
        self.itemset_count = offsets - <int32_t*>self.itemsets.data
        self.sequence_count += 1
        (<int32_t*>self.sequences.data)[self.sequence_count] = self.itemset_count
        return 0

    cdef int fail_mixed(self, text_t token, bint valued) except -1:
        if valued:
            self.fail(f"{shown(token)} has a utility, but an item in line {self.first_bare} "
                      "has none")
        return self.fail(f"{shown(token)} has no utility; write item[utility], as line "
                         f"{self.first_valued} does")

    cdef inline text_t read_item(self, text_t token, uint64_t* out) except NULL:
        cdef text_t p = read_digits(token, out)
        if (0 < p - token < 20 and (p[0] == b"[" or is_break(p[0])) and self.name_ids is None
                and (token[0] != b"0" or p - token == 1)):
            return p
        return self.read_name(token, out)

    cdef text_t read_name(self, text_t token, uint64_t* out) except NULL:
        """Once one item is a name, all are, and `items` holds indices into `name_ids`."""
        cdef text_t p = token + 1
        cdef uint64_t* items = <uint64_t*>self.items.data
        cdef size_t i
        cdef str name
        if token[0] == QUOTE:
            while p[0] != QUOTE and p[0] != NEWLINE:
                p += 1 + (p[0] == BACKSLASH and p[1] != NEWLINE)
            p += p[0] == QUOTE
            name = self.unquote(text_of(token, p), None)
        else:
            p = token
            while p[0] > 32 and p[0] != b"[" and p[0] != b"]":
                p += 1
            name = text_of(token, p)
            if p[0] != b"[" and name[-1:] in (")", "}") and valued_otherwise(name):
                self.fail(f"{shown(token)} looks like an item with a value. Write item[utility], "
                          "or put a name that is spelled so in double quotes")
            if p == token or token[0] == b"#":
                self.fail(f"expected an item, -1 or -2, but found {shown(token)}")
            if token[0] == b"-" and is_digit(token[1]):
                self.fail(f"{shown(token)} is not -1 or -2, and an item id cannot be negative")
            if (self.name_ids is None and p - token == 20 and token[0] != b"0" and name.isascii()
                    and name.isdigit() and int(name).bit_length() <= 64):
                out[0] = int(name)
                return p
        if not (p[0] == b"[" or is_break(p[0])):
            self.fail(f"cannot read {shown(token)} as item[utility]")
        if self.name_ids is None:
            self.name_ids, self.units = {}, {}
            for i in range(self.event_count):
                items[i] = self.name_ids.setdefault(str(items[i]), len(self.name_ids))
        out[0] = self.name_ids.setdefault(name, len(self.name_ids))
        self.last_name = name
        return p

    cdef inline text_t read_utility(self, text_t token, text_t begin, double* out) except NULL:
        cdef text_t p = read_decimal(begin, out)
        if p == begin or p[0] != b"]":
            p = begin
            while p[0] != b"]" and p[0] != b"[" and p[0] != NEWLINE:
                p += 1
            if p[0] != b"]":
                self.fail(f"{shown(token)} lacks its closing ]")
            out[0] = self.read_number(text_of(begin, p), f"the utility in {shown(token)}")
            if out[0] < 0:
                self.fail(f"the utility in {shown(token)} is negative; utility occupancy is "
                          "undefined for negative utilities")
        if not is_break(p[1]):
            self.fail(f"expected a space after the ] in {shown(token)}")
        return p + 1

    cdef double read_number(self, str text, str what) except? -1:
        cdef double value = 0
        try:
            value = float(text.replace("_", "?"))
        except ValueError:
            self.fail(f"{what} is not a number")
        if not fabs(value) < INFINITY:
            self.fail(f"{what} is not finite")
        return value + 0.0

    cdef double unit(self, uint64_t item) except? -1:
        unit = self.units.get(item)
        if unit is None:
            label = item if self.name_ids is None else self.last_name
            unit = self.units[item] = self.unit_of(label)
            if unit is None:
                self.fail(f"item {label} is missing from the utility table")
        return unit

    cdef int read_trailer(self, text_t p, text_t line_end, double total,
                          double quantities) except -1:
        """Compare a stated SUtility with the sum, to as many decimals as it is given."""
        cdef double stated, slack
        cdef text_t begin
        cdef text_t point
        while p < line_end and p[0] != b"#":
            if not is_total(p, line_end):
                self.fail(f"expected the end of the line after -2, but found {shown(p)}")
            is_sum = p[0] != b"N"
            begin = skip_blanks(<text_t>memchr(p, 58, line_end - p) + 1)
            p = read_decimal(begin, &stated)
            if p == begin or not is_break(p[0]):
                p = token_end(begin)
                stated = self.read_number(text_of(begin, p), "the SUtility")
            point = <text_t>memchr(begin, 46, p - begin)
            slack = 0 if point == NULL else 0.5 / POWERS[min(p - point - 1, 15)]
            slack += 1e-9 * fabs(stated)
            if is_sum and fabs(stated - total) > slack and fabs(stated - quantities) > slack:
                self.mismatches += 1
                self.first_mismatch = self.first_mismatch or (self.line, stated, total)
            p = skip_blanks(p)
        return 0

    @property
    def has_utilities(self):
        return self.first_bare == 0

    def times(self):
        """The ticks and their number of decimals; or why there are none; or None."""
        cdef Stamps stamps = self.stamps
        if stamps.count and stamps.first_bare:
            stamps.fail(stamps.first_bare, "an itemset has no time, though others do")
        if stamps.fault is not None:
            return f"{self.source}, {stamps.fault}"
        if stamps.count:
            return stamps.ticks.view(stamps.count, sizeof(int64_t), "q"), stamps.digits

    def finish(self):
        """Items, utilities, itemset offsets, sequence offsets, and the names or None."""
        self.finished = True
        return (self.items.view(self.event_count, sizeof(uint64_t), "Q"),
                self.utilities.view(self.event_count, sizeof(double), "d"),
                self.itemsets.view(self.itemset_count + 1, sizeof(int32_t), "i"),
                self.sequences.view(self.sequence_count + 1, sizeof(int32_t), "i"),
                None if self.name_ids is None else list(self.name_ids))


cdef inline text_t read_plain_events(text_t begin, text_t end, uint64_t* items, double* utilities,
                                     size_t* count, int32_t** offsets, double* sum) noexcept:
    """Read on while events have the commonest form: `12[34] `, with or without `-1 ` after it.

    Returns the start of whatever else comes first, for `read_sequence` to deal with.
    """
    cdef text_t p
    cdef text_t number
    cdef uint64_t item, utility
    cdef size_t n = count[0]
    cdef int32_t* offset = offsets[0]
    cdef double total = sum[0]
    while end - begin >= 24:
        p = read_few_digits(begin, &item)
        if p[0] != b"[" or p == begin or begin[0] == b"0":
            break
        number = p + 1
        p = read_few_digits(number, &utility)
        if p[0] != b"]" or p == number or p[1] != b" ":
            break
        items[n], utilities[n] = item, <long long>utility
        total += <long long>utility
        n += 1
        begin = p + 2
        if begin[0] == b"-" and begin[1] == b"1" and begin[2] == b" ":
            offset += 1
            offset[0] = n
            begin += 3
    count[0], offsets[0], sum[0] = n, offset, total
    return begin


cdef inline text_t read_few_digits(text_t p, uint64_t* out) noexcept:
    """Up to seven, all at once, which spares a mispredicted branch. Looks at eight bytes."""
    cdef uint64_t value = first_byte_lowest(p) ^ 0x3030303030303030ULL
    cdef uint64_t others = (value | (value + 0x7676767676767676ULL)) & 0x8080808080808080ULL
    cdef size_t size = lowest_bit(others | <uint64_t>1 << 63) >> 3
    value = value << 8 << (56 - 8 * size)
    value = (value * (10 * 0x100 + 1) >> 8) & 0x00FF00FF00FF00FFULL
    value = (value * (100 * 0x10000 + 1) >> 16) & 0x0000FFFF0000FFFFULL
    out[0] = value * (10000 * 0x100000000ULL + 1) >> 32
    return p + size


cdef inline text_t read_digits(text_t p, uint64_t* out) noexcept:
    """The value wraps around if there are more than 19."""
    cdef uint64_t value = 0
    while is_digit(p[0]):
        value = value * 10 + (p[0] - 48)
        p += 1
    out[0] = value
    return p


cdef inline bint is_total(text_t p, text_t line_end) noexcept:
    """`SUtility:`, or as other programs spell it, `Utility:`, `NSUtility:` or in lower case."""
    cdef const char* word = b"utility:"
    cdef int i
    p += p[0] == b"N"
    p += p[0] | 32 == b"s"
    for i in range(8):
        if p + i >= line_end or p[i] | 32 * (i < 7) != word[i]:
            return False
    return True


cdef inline text_t read_decimal(text_t begin, double* out) noexcept:
    """Read up to 15 digits with an optional point, which one division rounds correctly.

    Returns the end of the number, or `begin` for any other form.
    """
    cdef text_t p = begin
    cdef text_t point
    cdef long long digits = 0
    while is_digit(p[0]) and p - begin < 16:
        digits = digits * 10 + (p[0] - 48)
        p += 1
    out[0] = digits
    if p[0] == b"." and p > begin:
        p = point = p + 1
        while is_digit(p[0]) and p - begin < 16:
            digits = digits * 10 + (p[0] - 48)
            p += 1
        out[0] = digits / POWERS[p - point]
    return p if p - begin < 16 else begin
