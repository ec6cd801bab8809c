"""From a pass's steps to leftmost derivations, and from those to trees. In Python, each would take
longer than the parse."""

cimport cython
from libc.stdint cimport int32_t
from libc.string cimport memmove

from pcfgfast._model.flat_trees cimport CLOSE, WORD, Runs, Tape, TreeMaker

import numpy as np

from pcfgfast._model.errors import LimitError


@cython.final
cdef class TreeBuilder:
    cdef TreeMaker maker
    cdef tuple terminals
    cdef const int32_t[::1] lhs, offsets, rhs
    cdef const int32_t[::1] label_of  # a symbol, or -1 for one that markovisation added

    def __init__(self, table, kind):
        names = zip(table.labels.names, table.nonterminals)
        self.maker = TreeMaker(kind, tuple([own if name is None else name for name, own in names]))
        self.terminals, self.label_of = table.terminals, table.labels.of_symbol
        self.lhs, self.offsets, self.rhs = table.lhs, table.offsets, table.rhs

    def build(self, list rules not None, words=None):
        """The tree of a leftmost derivation. Its leaves are `words`, or else the rules' own."""
        cdef Tape marks = Tape.__new__(Tape), own_words = Tape.__new__(Tape)
        self.mark_one(rules, marks, own_words)
        return self.maker.nodes(
            marks.data, marks.size, self.spelled(own_words) if words is None else words
        )

    def leaves(self, list rules not None):
        """The words of that tree, without building it."""
        cdef Tape own_words = Tape.__new__(Tape)
        self.mark_one(rules, Tape.__new__(Tape), own_words)
        return self.spelled(own_words)

    def unbuilt(self, Runs derivations not None, sentences):
        """The tree of each derivation, over the words of its sentence; or None if it is empty."""
        cdef Runs marks = Runs.__new__(Runs)
        cdef Tape own_words = Tape.__new__(Tape), stack = Tape.__new__(Tape)
        cdef Py_ssize_t s, count, first_mark, first = 0
        with nogil:
            for s in range(derivations.lengths.size):
                count, first_mark = derivations.lengths.data[s], marks.numbers.size
                if count:
                    self.mark(
                        derivations.numbers.data + first, count, marks.numbers, own_words, stack
                    )
                marks.end_run(first_mark)
                first += count
        return self.maker.unbuilt(marks, sentences)

    cdef list spelled(self, Tape words):
        cdef Py_ssize_t k
        return [self.terminals[words.data[k]] for k in range(words.size)]

    cdef int mark_one(self, list rules, Tape marks, Tape words) except -1:
        cdef Tape numbers = Tape.__new__(Tape)
        for rule in rules:
            numbers.put(rule)
        return self.mark(numbers.data, numbers.size, marks, words, Tape.__new__(Tape))

    cdef int mark(
        self, const int32_t* rules, Py_ssize_t count, Tape marks, Tape words, Tape stack
    ) except -1 nogil:
        """The stack has each unfinished rule, and the place of its next child in the table."""
        cdef Py_ssize_t k, first = marks.size
        cdef int32_t* top
        stack.size = 0
        for k in range(count):
            if self.label_of[self.lhs[rules[k]]] >= 0 or k == 0:
                marks.put(self.lhs[rules[k]])
            stack.put(rules[k])
            stack.put(self.offsets[rules[k]])
            while stack.size:
                top = stack.data + stack.size - 2
                if top[1] == self.offsets[top[0] + 1]:
                    stack.size -= 2
                    if self.label_of[self.lhs[top[0]]] >= 0 or not stack.size:
                        marks.put(CLOSE)
                    continue
                top[1] += 1
                if self.rhs[top[1] - 1] >= 0:
                    break
                marks.put(WORD)
                words.put(~self.rhs[top[1] - 1])
            if not stack.size:
                if self.label_of[self.lhs[rules[0]]] < 0:
                    drop_root_over_one_node(marks, first)
                return 0
        with gil:
            raise AssertionError("the derivation ends before its tree does")


cdef void drop_root_over_one_node(Tape marks, Py_ssize_t first) noexcept nogil:
    cdef int32_t* inner = marks.data + first + 1
    cdef Py_ssize_t k, depth = 0, count = marks.size - first - 2
    for k in range(count - 1):
        depth += (inner[k] >= 0) - (inner[k] == CLOSE)
        if not depth:
            return
    if count > 1:
        memmove(inner - 1, inner, count * sizeof(int32_t))
        marks.size -= 2


@cython.final
cdef class ChainBuilder:
    """For rules that come children first. The first ones put one of the `chains` of labels over one
    child, those from `first_binary` join two, and those from `first_lexical` are a word."""

    cdef TreeMaker maker
    cdef const int32_t[::1] chain_starts  # among the maker's labels
    cdef int32_t first_binary, first_lexical

    def __init__(self, chains, int32_t first_lexical, kind):
        self.maker = TreeMaker(kind, tuple([label for chain in chains for label in chain]))
        self.chain_starts = np.cumsum([0, *map(len, chains)], dtype=np.int32)
        self.first_binary, self.first_lexical = len(chains), first_lexical

    def unbuilt(self, Runs rules not None, sentences):
        cdef Runs marks = Runs.__new__(Runs)
        cdef Tape stack = Tape.__new__(Tape)
        cdef Py_ssize_t s, first_mark, first = 0
        for s in range(rules.lengths.size):
            first_mark = marks.numbers.size
            self.mark(rules.numbers.data + first, rules.lengths.data[s], marks.numbers, stack)
            marks.end_run(first_mark)
            first += rules.lengths.data[s]
        return self.maker.unbuilt(marks, sentences)

    cdef int mark(self, const int32_t* rules, Py_ssize_t count, Tape marks, Tape stack) except -1:
        """From the end. The stack has the unfinished rules, and -1 for a left child that is due."""
        cdef Py_ssize_t k, _, label, first = marks.size
        cdef int32_t rule
        cdef int32_t* own
        for k in range(count - 1, -1, -1):
            rule = rules[k]
            if rule < self.first_binary:
                stack.put(rule)
                for _ in range(self.chain_starts[rule], self.chain_starts[rule + 1]):
                    marks.put(CLOSE)
                continue
            if rule < self.first_lexical:
                stack.put(-1)
                continue
            marks.put(WORD)
            while stack.size:
                stack.size -= 1
                rule = stack.data[stack.size]
                if rule < 0:
                    break
                for label in reversed(range(self.chain_starts[rule], self.chain_starts[rule + 1])):
                    marks.put(label)
        own, count = marks.data + first, marks.size - first
        for k in range(count // 2):
            own[k], own[count - 1 - k] = own[count - 1 - k], own[k]
        return 0


@cython.final
cdef class StepRules:
    """Each step's user's rule; or -1 for none, and -2 for those that `expand` gives when asked.

    Those are some rules before the step's children, and some after them.
    """

    cdef const int32_t[::1] user_rule, n_children
    cdef size_t[::1] expansions  # once known, the address of their two numbers and then the rules
    cdef list memory
    cdef object expand

    def __init__(self, user_rule, n_children, expand):
        self.user_rule, self.n_children, self.expand = user_rule, n_children, expand
        self.expansions, self.memory = np.zeros(len(user_rule), np.uintp), []

    def of(self, Runs steps not None, dict errors not None):
        """The derivation of each run of steps. It is empty if it gets one of the `errors`."""
        cdef Runs derivations = Runs.__new__(Runs)
        cdef Tape postponed = Tape.__new__(Tape)
        cdef Py_ssize_t s, first_rule, first = 0
        with nogil:
            for s in range(steps.lengths.size):
                first_rule = derivations.numbers.size
                if steps.lengths.data[s] and not self.unfold(
                    steps.numbers.data + first, steps.lengths.data[s], derivations.numbers,
                    postponed, errors, s,
                ):
                    derivations.numbers.size = first_rule
                derivations.end_run(first_rule)
                first += steps.lengths.data[s]
        return derivations

    cdef bint learn(self, int32_t step, dict errors, Py_ssize_t s) except -1 with gil:
        try:
            before, after = self.expand(step)
        except LimitError as error:
            errors[s] = error
            return False
        array = np.array([len(before), len(after), *before, *after], np.int32)
        cdef const int32_t[::1] numbers = array
        self.memory.append(array)
        self.expansions[step] = <size_t>&numbers[0]
        return True

    cdef bint unfold(
        self, const int32_t* steps, Py_ssize_t count, Tape rules, Tape postponed, dict errors,
        Py_ssize_t s,
    ) except -1 nogil:
        """A step is postponed with the number of nodes that will still be open after its own."""
        cdef const int32_t* expansion
        cdef Py_ssize_t k, n_open = 1
        cdef int32_t step
        postponed.size = 0
        for step in steps[:count]:
            if self.user_rule[step] >= 0:
                rules.put(self.user_rule[step])
            elif self.user_rule[step] == -2:
                if not (self.expansions[step] or self.learn(step, errors, s)):
                    return False
                expansion = <const int32_t*>self.expansions[step]
                for k in range(expansion[0]):
                    rules.put(expansion[2 + k])
                if expansion[1]:
                    postponed.put(step)
                    postponed.put(n_open - 1)
            n_open += self.n_children[step] - 1
            while postponed.size and postponed.data[postponed.size - 1] == n_open:
                postponed.size -= 2
                expansion = <const int32_t*>self.expansions[postponed.data[postponed.size]]
                for k in range(expansion[1]):
                    rules.put(expansion[2 + expansion[0] + k])
        return True
