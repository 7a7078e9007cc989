# Pattern growth in plain rows.
from sumu.engine.base._memory cimport reserve
from sumu.engine.base._types cimport Extension, ITEM_BITS, S_STEP, index_t
from sumu.engine.base._watch cimport spend
from sumu.engine.chains._chain cimport reserve_chain
from sumu.engine.chains._columns cimport Pair
from sumu.engine.chains._extend cimport Growth, extend_matching_pairs, is_limited, start_growth
from sumu.engine.chains._extend_span cimport extend_under_limits
from sumu.engine.chains._limits cimport has_span
from sumu.engine.chains._rows cimport Rows, fill_uo_table
from sumu.engine.chains._scan cimport count_by_scan, find_spans
from sumu.engine.nodes._node cimport Node, Worker, least_support


cdef inline bint start_child(Worker* w, Growth* g, Node* node,
                             const Extension* extension) except -1 nogil:
    """Make room for the node's chain. Returns whether each of the extension's entries matches."""
    start_growth(g, &node.chain, &node.parent.chain, &node.projection.rows, extension.step,
                 w.rules.limits, node.length == 1)
    g.scratch, g.first_cells, g.watch = w.positions, w.masks.first_cells, &w.watch
    reserve_chain(&node.chain, extension.entries,
                  extension.entries + g.rows.facts[extension.step & ITEM_BITS].repeats)
    return not has_span(&g.limits) and (
        not (g.is_s and is_limited(&g.limits)) or (w.rules.window and not g.limits.timed))


cdef inline int finish_child(Worker* w, const Growth* g, double total) except -1 nogil:
    fill_uo_table(g.child, g.rows, total, g.drop_dominated)
    return spend(&w.watch, 16 + g.child.first[g.child.entries])


cdef inline int extend_in_scan(Worker* w, Node* node, const Extension* extension) except -1 nogil:
    cdef const Pair* pairs = node.parent.columns.of[extension - node.parent.extensions]
    cdef Growth g
    if start_child(w, &g, node, extension):
        return finish_child(w, &g, extend_matching_pairs(&g, pairs, extension.entries))
    return finish_child(w, &g, extend_under_limits(&g, pairs, extension.entries, &w.front))


cdef inline int list_items(Node* root, index_t least) except -1 nogil:
    """The root needs no scan: an item has one occurrence in each of its rows that is no repeat."""
    cdef const Rows* rows = &root.projection.rows
    cdef index_t item, support
    reserve(&root.extensions, rows.items, sizeof(Extension))
    root.extension_count = 0
    for item in range(1, rows.items + 1):
        support = rows.facts[item].occurrences - rows.facts[item].repeats
        root.extensions[root.extension_count] = Extension(item + S_STEP, support, support, 0)
        root.extension_count += support >= least
    return 0


cdef inline int count_in_scan(Worker* w, Node* node, const double* peuo,
                              double need) except -1 nogil:
    """Given PEUO(t, s), or a total's terms, it keeps only the extensions over whose sequences those
    reach `need`: strategy 3. Leaves the node's spans in `w.scan`."""
    cdef const Rows* rows = &node.projection.rows
    find_spans(&w.scan, rows, &node.chain, w.rules.window if node.length else 0)
    if node.length == 0 and rows.copies == NULL and peuo == NULL:
        return list_items(node, least_support(w, node))
    node.extension_count = count_by_scan(&w.scan, rows, &node.chain, least_support(w, node), peuo,
                                         need, &node.extensions, &w.watch)
    return 0
