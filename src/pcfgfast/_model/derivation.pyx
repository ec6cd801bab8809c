"""Leftmost derivations to trees. Compiled, because in Python it would take as long as parsing."""

from libc.stdint cimport int32_t

from pcfgfast._model.tree import Tree

cdef object new_object = object.__new__


cdef class TreeBuilder:
    cdef tuple nonterminals, terminals
    cdef const int32_t[::1] lhs, offsets, rhs

    def __init__(self, table):
        self.nonterminals, self.terminals = table.nonterminals, table.terminals
        self.lhs, self.offsets, self.rhs = table.lhs, table.offsets, table.rhs

    def build(self, list rules not None, list words=None):
        """The tree of a leftmost derivation. Its leaves are `words`, or else the rules' own."""
        cdef list unfinished = [], children
        cdef Py_ssize_t rule, position, next_word = 0
        for rule in rules:
            position, children = self.offsets[rule], []
            while True:
                while position < self.offsets[rule + 1] and self.rhs[position] < 0:
                    children.append(
                        self.terminals[~self.rhs[position]] if words is None else words[next_word]
                    )
                    position, next_word = position + 1, next_word + 1
                if position < self.offsets[rule + 1]:
                    unfinished.append((rule, position + 1, children))
                    break
                node = new_object(Tree)  # its parts need no checking
                node._label, node._children = self.nonterminals[self.lhs[rule]], tuple(children)
                if not unfinished:
                    return node
                rule, position, children = <tuple>unfinished.pop()
                children.append(node)
        raise AssertionError("the derivation ends before its tree does")
