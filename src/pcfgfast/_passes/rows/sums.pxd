# Sums are tried with scaled mantissas first. If `../scaling.pxd` does not trust the result, the
# sentence is done again with log-sum-exp for every entry.
#
# A chart that the user reads needs more. An inside or outside value is given as a log, so it must
# not underflow at all. A posterior is a plain number, which only needs what was lost to be far too
# little to show. The upper bound grows at least in proportion to its floor. So if it agrees with
# the total even under HIGH_FLOOR, less than 1e-150 of the total was lost.

from libc.math cimport INFINITY

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.processor cimport OVERFLOWED, UNDERFLOWED, fp_raised, fp_watch
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar
from pcfgfast._passes.rows.gaps cimport fill_gaps
from pcfgfast._passes.rows.inside cimport at_root, fill_inside
from pcfgfast._passes.rows.outside cimport fill_outside, term_count
from pcfgfast._passes.rows.plan cimport assign_slots
from pcfgfast._passes.scaling cimport FLOOR, bounds_agree, is_one_tag, log_without_gains
from pcfgfast._passes.semiring cimport LogSum, Scaled, Sum
from pcfgfast._passes.text cimport Position, position_at, range_errors, with_scales


cdef extern from *:
    const double HIGH_FLOOR "1e-150"
    const double LARGEST_INSIDE "1e120"  # times what an outside value can lose, this is as little

cdef enum:
    IN_DOUBT = -1


cdef inline double scaled_total(RowGrammar g, RowChart chart, double floor) except? -2 nogil:
    """Fill the scaled inside chart and return its total, or IN_DOUBT if mass may have been lost."""
    cdef Scaled* inside = <Scaled*>chart.inside.data
    cdef Scaled* upper = <Scaled*>chart.outside.data if chart.has_outside else inside
    if g.weights.range_errors & OVERFLOWED:
        return IN_DOUBT
    fp_watch()
    fill_inside(inside, 0, g, chart)
    cdef double lower = at_root(inside, g, chart)
    cdef int errors = fp_raised() | g.weights.range_errors | range_errors(chart.sentence)
    if not errors:
        return lower
    if errors & OVERFLOWED or lower == 0:
        return IN_DOUBT
    assign_slots(g, chart)
    fill_inside(upper, floor, g, chart)
    if fp_raised() & OVERFLOWED or not bounds_agree(lower, at_root(upper, g, chart)):
        return IN_DOUBT
    return lower


cdef inline double unscaled(double total, RowChart chart) noexcept nogil:
    return with_scales(log_without_gains(total, &chart.gain[0], 1, chart.n), chart.sentence)


cdef inline double total_in_logs(RowGrammar g, RowChart chart) except? -2 nogil:
    assign_slots(g, chart)
    fill_inside(<LogSum*>chart.inside.data, 0, g, chart)
    return at_root(<LogSum*>chart.inside.data, g, chart)


cdef inline double log_total(RowGrammar g, RowChart chart) except? -2 nogil:
    cdef double total = scaled_total(g, chart, FLOOR)
    return total_in_logs(g, chart) if total == IN_DOUBT else unscaled(total, chart)


cdef inline bint outside_is_whole(RowGrammar g, RowChart chart) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double count
    if fp_raised() & UNDERFLOWED:
        for i in range(chart.n):
            count = 0
            for k in range(position_at(chart.sentence, i).count):
                count += term_count(<Scaled*>chart.outside.data, g, chart, i, k)
            if not is_one_tag(count):
                return False
    return not fp_raised() & OVERFLOWED


cdef inline void hand_over_counts(
    const Sum* outside, RowGrammar g, RowChart chart, Answers answers, Py_ssize_t s,
    double* rule_counts,
) noexcept nogil:
    cdef const double* counts = &chart.counts[0]
    cdef const Position* position
    cdef double repeats = answers.repeats[s]
    cdef Py_ssize_t i, k, rule
    for i in range(chart.n):
        position = position_at(chart.sentence, i)
        for k in range(position.count):
            answers.term_counts(position)[k] = repeats * term_count(outside, g, chart, i, k)
    for rule in range(g.n_rules + g.n_links):
        rule_counts[rule] += repeats * counts[rule]


cdef inline double count_sentence(
    RowGrammar g, RowChart chart, Answers answers, Py_ssize_t s, double* rule_counts
) except? -2 nogil:
    """Set its terms' counts, add its rules' to `rule_counts`, and return its log total."""
    cdef double total = scaled_total(g, chart, FLOOR)
    if total == 0:
        return -INFINITY
    if total != IN_DOUBT:
        fill_outside(<Scaled*>chart.outside.data, 1 / total, g, chart)
        if outside_is_whole(g, chart):
            hand_over_counts(<Scaled*>chart.outside.data, g, chart, answers, s, rule_counts)
            return unscaled(total, chart)
    total = total_in_logs(g, chart)
    if total > -INFINITY:
        fill_outside(<LogSum*>chart.outside.data, -total, g, chart)
        hand_over_counts(<LogSum*>chart.outside.data, g, chart, answers, s, rule_counts)
    return total


cdef inline bint keeps_posteriors(RowGrammar g, RowChart chart) noexcept nogil:
    cdef const double* inside = <double*>chart.inside.data
    cdef Py_ssize_t d, n_large = 0
    if fp_raised() & UNDERFLOWED:
        for d in range(chart.row_start[chart.n]):
            n_large += inside[d] > LARGEST_INSIDE
    return not n_large and outside_is_whole(g, chart)


cdef inline bint fill_for_posteriors(RowGrammar g, RowChart chart) except -1 nogil:
    """Outside values are divided by the total. Return whether all are scaled, and not logs."""
    cdef double total = scaled_total(g, chart, HIGH_FLOOR)
    if total != IN_DOUBT:
        fill_outside(<Scaled*>chart.outside.data, 1 / total if total else 0, g, chart)
        if total == 0 or keeps_posteriors(g, chart):
            return True
    total = total_in_logs(g, chart)
    fill_outside(<LogSum*>chart.outside.data, -total if total > -INFINITY else total, g, chart)
    return False


cdef inline bint fill_exactly(RowGrammar g, RowChart chart, RowChart gaps) except -1 nogil:
    """The inside values, and the `gaps` if there are any. Return whether they are scaled."""
    if not g.weights.range_errors and not range_errors(chart.sentence):
        fp_watch()
        fill_inside(<Scaled*>chart.inside.data, 0, g, chart)
        if gaps is not None and not fp_raised():
            fill_gaps(<Scaled*>gaps.inside.data, 1, g, chart, gaps)
        if not fp_raised():
            return True
    total_in_logs(g, chart)
    if gaps is not None:
        assign_slots(g, gaps)
        fill_gaps(<LogSum*>gaps.inside.data, 0, g, chart, gaps)
    return False
