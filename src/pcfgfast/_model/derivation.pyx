"""Leftmost derivations to trees. Compiled, because in Python it would take as long as parsing."""

from libc.stdint cimport int32_t

from pcfgfast._model.tree import Tree

cdef object new_object = object.__new__


cdef new_tree(label, list children):
    node = new_object(Tree)  # its parts need no checking
    node._label, node._children = label, tuple(children)
    return node


cdef class TreeBuilder:
    cdef tuple nonterminals, terminals
    cdef tuple labels  # None for a symbol that markovisation added
    cdef const int32_t[::1] lhs, offsets, rhs

    def __init__(self, table):
        self.nonterminals, self.terminals = table.nonterminals, table.terminals
        self.labels = table.labels.names
        self.lhs, self.offsets, self.rhs = table.lhs, table.offsets, table.rhs

    def build(self, list rules not None, words=None):
        """The tree of a leftmost derivation. Its leaves are `words`, or else the rules' own."""
        cdef list unfinished = [], children, siblings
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
                label = self.labels[self.lhs[rule]]
                if label is not None:
                    children = [new_tree(label, children)]
                if not unfinished:
                    if len(children) == 1 and not isinstance(children[0], str):
                        return children[0]
                    return new_tree(self.nonterminals[self.lhs[rule]], children)
                rule, position, siblings = <tuple>unfinished.pop()
                siblings.extend(children)
                children = siblings
        raise AssertionError("the derivation ends before its tree does")
