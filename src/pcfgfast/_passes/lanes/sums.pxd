# Which lanes' sums can be trusted. The processor's flags are one for all lanes, so when they are
# raised, each lane is judged by its own values, as `../scaling.pxd` describes. One that fails is
# left unsettled, and the others keep their results.

from libc.math cimport INFINITY

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.bits cimport dropped_if, first_bits
from pcfgfast._passes.lanes.chart cimport LaneChart, LaneGrammar
from pcfgfast._passes.lanes.inside cimport at_root, fill_inside
from pcfgfast._passes.lanes.outside cimport fill_outside, term_count
from pcfgfast._passes.processor cimport OVERFLOWED, UNDERFLOWED, fp_raised, fp_watch
from pcfgfast._passes.scaling cimport FLOOR, bounds_agree, is_one_tag
from pcfgfast._passes.simd cimport MOST_LANES, Doubles, lanes_t
from pcfgfast._passes.text cimport Position, position_at, range_errors
from pcfgfast._passes.vectors cimport lane_of


cdef inline bint outside_is_whole(LaneGrammar g, LaneChart chart, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, k, rule
    cdef double count
    for i in range(chart.sentences[lane].n):
        count = 0
        for k in range(position_at(chart.sentences[lane], i).count):
            count += term_count(<Doubles*>NULL, g, chart, lane, i, k)
        if not is_one_tag(count):
            return False
    if fp_raised() & OVERFLOWED:
        for rule in range(g.n_rules):
            if not lane_of(<Doubles*>chart.counts + rule, lane) < INFINITY:
                return False
    return True


cdef inline int scaled_sums(
    LaneGrammar g, LaneChart chart, bint has_outside, double* totals
) except -1 nogil:
    """Fill in each lane's scaled total, and return the lanes in which all is exact."""
    cdef Doubles* kind = <Doubles*>NULL
    cdef const double* weights = &g.weights.mantissas[0]
    cdef double[MOST_LANES] seeds
    cdef double upper
    cdef lanes_t exact = first_bits(chart.n_sentences)
    cdef Py_ssize_t lane
    fp_watch()
    fill_inside(kind, weights, 0, g, chart)
    cdef int errors = fp_raised() | g.weights.range_errors
    for lane in range(chart.n_sentences):
        errors |= range_errors(chart.sentences[lane])
    for lane in range(chart.n_sentences):
        totals[lane] = at_root(kind, g, chart, lane)
        exact = dropped_if(exact, lane, errors and not 0 < totals[lane] < INFINITY)

    if has_outside:
        fp_watch()
        for lane in range(chart.n_sentences):
            seeds[lane] = 1 / totals[lane] if exact >> lane & 1 and totals[lane] > 0 else 0
        fill_outside(kind, weights, g, chart, seeds)
        if fp_raised():
            for lane in range(chart.n_sentences):
                if exact >> lane & 1 and totals[lane] > 0:
                    exact = dropped_if(exact, lane, not outside_is_whole(g, chart, lane))

    if errors & UNDERFLOWED and exact:
        fill_inside(kind, weights, FLOOR, g, chart)
        for lane in range(chart.n_sentences):
            if exact >> lane & 1:
                upper = at_root(kind, g, chart, lane)
                exact = dropped_if(exact, lane, not bounds_agree(totals[lane], upper))
    return exact


cdef inline void hand_over_counts(
    LaneGrammar g, LaneChart chart, Py_ssize_t lane, Answers answers, Py_ssize_t s,
    double* rule_counts,
) noexcept nogil:
    cdef const Doubles* counts = <Doubles*>chart.counts
    cdef const Position* position
    cdef double repeats = answers.repeats[s]
    cdef Py_ssize_t i, k, rule
    for i in range(chart.sentences[lane].n):
        position = position_at(chart.sentences[lane], i)
        for k in range(position.count):
            answers.term_counts(position)[k] = repeats * term_count(
                <Doubles*>NULL, g, chart, lane, i, k
            )
    for rule in range(g.n_rules):
        rule_counts[rule] += repeats * lane_of(counts + rule, lane)
