# Which lanes' sums can be trusted. One that cannot is left unsettled, and the others keep their
# results. `../scaling.pxd` describes both proofs.
#
# The processor's flags are one for all lanes, so when they are raised, each lane is judged by its
# own values.

from libc.math cimport INFINITY

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.bits cimport dropped_if, first_bits
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar, LaneSums
from pcfgfast._passes.lanes.inside cimport at_root, fill_inside
from pcfgfast._passes.lanes.outside cimport fill_outside, term_count
from pcfgfast._passes.processor cimport OVERFLOWED, UNDERFLOWED, fp_raised, fp_watch
from pcfgfast._passes.scaling cimport (
    AGREEMENT, FLOAT_AGREEMENT, FLOAT_DOUBT, is_one_tag,
)
from pcfgfast._passes.simd cimport MOST_LANES, Doubles, Floats, lanes_t
from pcfgfast._passes.text cimport Position, position_at, range_errors
from pcfgfast._passes.vectors cimport Mantissas, lane_of


cdef extern from *:
    # Floats' outside values are so much too large, to keep small counts from becoming zero. Inside
    # values are capped, so what underflows all the same is nothing beside the other counts.
    const double LIFT "0x1p32"


cdef inline bint has_finite_counts(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Py_ssize_t lane
) noexcept nogil:
    cdef Py_ssize_t rule
    if fp_raised() & OVERFLOWED:
        for rule in range(g.n_rules):
            if not lane_of(<Mantissas*>chart.counts + rule, lane) < INFINITY:
                return False
    return True


cdef inline bint outside_is_whole(LaneGrammar g, LaneChart chart, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double count
    for i in range(chart.sentences[lane].n):
        count = 0
        for k in range(position_at(chart.sentences[lane], i).count):
            count += term_count(<Doubles*>NULL, g, chart, lane, i, k)
        if not is_one_tag(count):
            return False
    return has_finite_counts(<Doubles*>NULL, g, chart, lane)


cdef inline int count_in_doubles(
    LaneGrammar g, LaneSums weights, LaneChart chart, const double* totals, lanes_t exact
) except -1 nogil:
    cdef double[MOST_LANES] seeds
    cdef Py_ssize_t lane
    fp_watch()
    for lane in range(chart.n_sentences):
        seeds[lane] = 1 / totals[lane] if exact >> lane & 1 and totals[lane] > 0 else 0
    fill_outside(<Doubles*>NULL, &weights.lower[0], g, chart, seeds, NULL)
    if fp_raised():
        for lane in range(chart.n_sentences):
            if exact >> lane & 1 and totals[lane] > 0:
                exact = dropped_if(exact, lane, not outside_is_whole(g, chart, lane))
    return exact


cdef inline int sums_between_bounds(
    Mantissas* kind, LaneGrammar g, LaneSums weights, LaneChart chart, bint has_outside,
    double* totals,
) except -1 nogil:
    """Fill in each lane's scaled total, and return the lanes in which all is exact.

    The flags must have been watched since before the pack was loaded. Only doubles have counts.
    """
    cdef double upper, agreement = AGREEMENT if Mantissas is Doubles else FLOAT_AGREEMENT
    cdef lanes_t exact = first_bits(chart.n_sentences)
    cdef Py_ssize_t lane
    fill_inside(kind, &weights.lower[0], 0, False, g, chart)
    cdef int errors = fp_raised() | (UNDERFLOWED if weights.n_raised else 0)
    for lane in range(chart.n_sentences):
        errors |= range_errors(chart.sentences[lane])
    for lane in range(chart.n_sentences):
        totals[lane] = at_root(kind, g, chart, lane)
        exact = dropped_if(exact, lane, errors and not 0 < totals[lane] < INFINITY)
    if has_outside:
        exact = count_in_doubles(g, weights, chart, totals, exact)
    if errors & UNDERFLOWED and exact:
        fill_inside(kind, &weights.upper[0], weights.floor_per_word * chart.n, True, g, chart)
        for lane in range(chart.n_sentences):
            if exact >> lane & 1:
                upper = at_root(kind, g, chart, lane)
                exact = dropped_if(exact, lane, not upper <= totals[lane] * (1 + agreement))
    return exact


cdef inline int counts_over_a_floor(
    LaneGrammar g, LaneSums weights, LaneChart chart, double* totals
) except -1 nogil:
    """Likewise for counts in floats, where the outside pass says what the floor has added."""
    cdef Floats* kind = <Floats*>NULL
    cdef double[MOST_LANES] seeds, by_floor
    cdef double added, floor = weights.floor_per_word * chart.n
    cdef lanes_t exact = first_bits(chart.n_sentences)
    cdef Py_ssize_t lane, k
    fill_inside(kind, &weights.upper[0], floor, False, g, chart)
    for lane in range(chart.n_sentences):
        totals[lane], by_floor[lane] = at_root(kind, g, chart, lane), 0
        exact = dropped_if(exact, lane, not 0 < totals[lane] < INFINITY)
        seeds[lane] = LIFT / totals[lane] if exact >> lane & 1 else 0
    fill_outside(kind, &weights.upper[0], g, chart, seeds, by_floor)
    for lane in range(chart.n_sentences):
        added = floor * by_floor[lane]
        for k in range(weights.n_raised):
            added += lane_of(<Floats*>chart.counts + weights.raised[k], lane)
        if not (added <= FLOAT_DOUBT * LIFT and has_finite_counts(kind, g, chart, lane)):
            exact &= ~(1 << lane)
    return exact


cdef inline void hand_over_counts(
    Mantissas* kind, LaneGrammar g, LaneChart chart, Py_ssize_t lane, Answers answers, Py_ssize_t s,
    double* rule_counts,
) noexcept nogil:
    cdef const Mantissas* counts = <Mantissas*>chart.counts
    cdef const Position* position
    cdef double repeats = answers.repeats[s] / (LIFT if Mantissas is Floats else 1)
    cdef Py_ssize_t i, k, rule
    for i in range(chart.sentences[lane].n):
        position = position_at(chart.sentences[lane], i)
        for k in range(position.count):
            answers.term_counts(position)[k] = repeats * term_count(kind, g, chart, lane, i, k)
    for rule in range(g.n_rules):
        rule_counts[rule] += repeats * lane_of(counts + rule, lane)
