from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.rows.chart cimport RowChart, RowGrammar


cdef int backtrace(RowGrammar g, RowChart chart, Answers answers) except -1 nogil
