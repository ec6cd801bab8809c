# Keeps each lane's mantissas in range, a column at a time, as `../scaling.pxd` describes.

from pcfgfast._passes.lanes.chart cimport LaneChart
from pcfgfast._passes.scaling cimport float_exponent, gain_for, power_of_two
from pcfgfast._passes.simd cimport (
    MOST_LANES, VECTOR_BYTES, Doubles, Floats, all_doubles, all_floats, lanes_t,
)
from pcfgfast._passes.vectors cimport (
    Mantissas, Vector, lane_of, n_lanes, plus, set_lane, sum_of, times, zero,
)


cdef extern from *:
    const double CLEAR_OF_THE_FLOOR "1e14"  # a cell below so many floors may have nothing else
    const double LARGEST_FLOAT "0x1p24"


cdef inline Vector floored(Vector value, double floor) noexcept nogil:
    if Vector is Doubles:
        return plus(value, all_doubles(floor))
    elif Vector is Floats:
        return plus(value, all_floats(floor))
    else:
        return value


cdef inline void choose_gains(
    Mantissas* kind, double floor, LaneChart chart, Py_ssize_t j
) noexcept nogil:
    """By each lane's widest span that ends at j and has a value."""
    cdef double* gain = chart.gain + (j - 1) * MOST_LANES
    cdef const Mantissas* cell
    cdef Py_ssize_t i, lane
    cdef lanes_t undecided = 0
    cdef Mantissas size
    for lane in range(n_lanes(kind)):
        gain[lane] = 1
        undecided |= (lane < chart.n_sentences and j <= chart.sentences[lane].n) << lane
    for i in range(j):
        if not undecided:
            return
        cell = <Mantissas*>chart.cell(i, j)
        size = sum_of(cell, chart.rows[i].symbol_size)
        for lane in range(chart.n_sentences):
            if undecided >> lane & 1 and lane_of(&size, lane) > floor * CLEAR_OF_THE_FLOOR:
                undecided ^= 1 << lane
                gain[lane] = gain_for(lane_of(&size, lane), 64 if Mantissas is Doubles else 8)


cdef inline void cap_gains(Mantissas* kind, LaneChart chart, Py_ssize_t j) noexcept nogil:
    """So that no symbol's value passes LARGEST_FLOAT, though the widest span is an unlikely one."""
    cdef double* gain = chart.gain + (j - 1) * MOST_LANES
    cdef Mantissas size = zero(kind)
    cdef Py_ssize_t i, lane
    for i in range(j):
        size = plus(size, sum_of(<Mantissas*>chart.cell(i, j), chart.rows[i].symbol_size))
    for lane in range(chart.n_sentences):
        if lane_of(&size, lane) * gain[lane] > LARGEST_FLOAT:
            gain[lane] = power_of_two(-float_exponent(lane_of(&size, lane)) - 1) * LARGEST_FLOAT


cdef inline void rescale(
    Mantissas* kind, double floor, LaneChart chart, Py_ssize_t j
) noexcept nogil:
    """Column j has all the values so far that cover position j - 1."""
    cdef const double* gain = chart.gain + (j - 1) * MOST_LANES
    cdef Mantissas gains
    cdef Mantissas* cell
    cdef Py_ssize_t lane, i, d, n_symbols
    cdef bint is_needed = False
    for lane in range(n_lanes(kind)):
        set_lane(&gains, lane, gain[lane])
        is_needed |= gain[lane] != 1
    for i in range(j if is_needed else 0):
        cell, n_symbols = <Mantissas*>chart.cell(i, j), chart.rows[i].symbol_size // VECTOR_BYTES
        for d in range(1, n_symbols):
            cell[d] = floored(times(cell[d], gains), floor)
        for d in range(n_symbols, chart.rows[i].size // VECTOR_BYTES):
            cell[d] = times(cell[d], gains)  # a pair's parents have the floor for it
