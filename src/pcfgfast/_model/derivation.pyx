"""From leftmost derivations to trees, and from trees to text. In Python, each would take longer
than the parse."""

from cpython.object cimport PyObject_GenericSetAttr
from libc.stdint cimport int32_t

from pcfgfast._model.tree_notation import escape


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* value)

cdef object new_object = object.__new__


cdef new_tree(kind, label, list children):
    node, parts = new_object(kind), tuple(children)  # which need no checking
    PyObject_GenericSetAttr(node, "_label", label)
    PyObject_GenericSetAttr(node, "_children", parts)
    # A tree is on no cycle, and a batch's trees would keep the garbage collector busy.
    PyObject_GC_UnTrack(<void*>node)
    if parts:
        PyObject_GC_UnTrack(<void*>parts)
    return node


cdef inline bint is_plain(text):
    """Then it needs no escapes."""
    cdef Py_UCS4 character
    if type(text) is not str:
        return False
    for character in <str>text:
        if not "!" <= character <= "~" or character in "()\\":
            return False
    return len(<str>text) > 0


def bracketed(tree):
    cdef list parts = [], stack = [tree]
    cdef tuple children
    cdef Py_ssize_t k
    while stack:
        item = stack.pop()
        if item is None:
            parts.append(")")
            continue
        if isinstance(item, str):
            parts.append(" ")
        else:
            parts.append(" (" if parts else "(")
            children, item = item._children, item._label
            stack.append(None)
            for k in range(len(children) - 1, -1, -1):
                stack.append(children[k])
        parts.append(item if is_plain(item) else escape(item))
    return "".join(parts)


cdef class TreeBuilder:
    cdef object kind  # `Tree`, whose module imports this one
    cdef tuple nonterminals, terminals
    cdef tuple labels  # None for a symbol that markovisation added
    cdef const int32_t[::1] lhs, offsets, rhs

    def __init__(self, table, kind):
        self.kind = kind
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
                    children = [new_tree(self.kind, label, children)]
                if not unfinished:
                    if len(children) == 1 and not isinstance(children[0], str):
                        return children[0]
                    return new_tree(self.kind, self.nonterminals[self.lhs[rule]], children)
                rule, position, siblings = <tuple>unfinished.pop()
                siblings.extend(children)
                children = siblings
        raise AssertionError("the derivation ends before its tree does")
