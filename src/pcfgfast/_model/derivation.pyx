"""From leftmost derivations to trees, and from trees to text. In Python, each would take longer
than the parse."""

from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport int32_t

from pcfgfast._model.tree_notation import escape


cdef extern from "Python.h":
    """
    #define pf_allocate(kind) ((PyTypeObject *)(kind))->tp_alloc((PyTypeObject *)(kind), 0)
    #define pf_set_slot(slot, owner, value) Py_TYPE(slot)->tp_descr_set(slot, owner, value)
    """
    object allocate "pf_allocate"(object kind)
    int set_slot "pf_set_slot"(object slot, object owner, object value) except -1
    void PyObject_GC_UnTrack(void* value)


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


ctypedef struct OpenNode:
    int32_t rule
    int32_t position  # in the table, of its next child
    int32_t first_child  # among the finished parts


cdef class TreeBuilder:
    cdef object kind, label_slot, children_slot  # of `Tree`, whose module imports this one
    cdef tuple nonterminals, terminals
    cdef tuple labels  # None for a symbol that markovisation added
    cdef const int32_t[::1] lhs, offsets, rhs

    def __init__(self, table, kind):
        self.kind, self.label_slot, self.children_slot = kind, kind._label, kind._children
        self.nonterminals, self.terminals = table.nonterminals, table.terminals
        self.labels = table.labels.names
        self.lhs, self.offsets, self.rhs = table.lhs, table.offsets, table.rhs

    def build(self, list rules not None, words=None):
        """The tree of a leftmost derivation. Its leaves are `words`, or else the rules' own."""
        cdef bytearray memory = bytearray(len(rules) * sizeof(OpenNode))
        cdef OpenNode* unfinished = <OpenNode*><char*>memory
        cdef OpenNode* node = unfinished - 1
        cdef list parts = []
        cdef Py_ssize_t rule, next_word = 0
        for rule in rules:
            node += 1
            node[0] = OpenNode(rule, self.offsets[rule], len(parts))
            while True:
                while node.position < self.offsets[node.rule + 1] and self.rhs[node.position] < 0:
                    parts.append(
                        self.terminals[~self.rhs[node.position]] if words is None
                        else words[next_word]
                    )
                    node.position, next_word = node.position + 1, next_word + 1
                if node.position < self.offsets[node.rule + 1]:
                    node.position += 1
                    break
                label = self.labels[self.lhs[node.rule]]
                if label is not None:
                    self.close(label, parts, node.first_child)
                if node == unfinished:
                    if len(parts) != 1 or isinstance(parts[0], str):
                        self.close(self.nonterminals[self.lhs[node.rule]], parts, 0)
                    return parts[0]
                node -= 1
        raise AssertionError("the derivation ends before its tree does")

    def leaves(self, list rules not None):
        """The words of that tree, without building it."""
        cdef bytearray memory = bytearray(len(rules) * sizeof(OpenNode))
        cdef OpenNode* unfinished = <OpenNode*><char*>memory
        cdef OpenNode* node = unfinished - 1
        cdef list words = []
        cdef Py_ssize_t rule
        for rule in rules:
            node += 1
            node[0] = OpenNode(rule, self.offsets[rule], 0)
            while node >= unfinished:
                if node.position == self.offsets[node.rule + 1]:
                    node -= 1
                    continue
                node.position += 1
                if self.rhs[node.position - 1] >= 0:
                    break
                words.append(self.terminals[~self.rhs[node.position - 1]])
        return words

    cdef close(self, label, list parts, Py_ssize_t first):
        """Put a node in the place of the parts from `first` on, which need no checking."""
        cdef Py_ssize_t k, count = len(parts) - first
        node, children = allocate(self.kind), PyTuple_New(count)
        for k in range(count - 1, -1, -1):
            child = parts.pop()
            Py_INCREF(child)
            PyTuple_SET_ITEM(children, k, child)
        set_slot(self.label_slot, node, label)
        set_slot(self.children_slot, node, children)
        # A tree is on no cycle, and a batch's trees would keep the garbage collector busy.
        PyObject_GC_UnTrack(<void*>node)
        PyObject_GC_UnTrack(<void*>children)
        parts.append(node)


cdef class StepRules:
    """Each step's user's rule; or -1 for none, and -2 for all that `several` gives it."""

    cdef const int32_t[::1] user_rule

    def __init__(self, user_rule):
        self.user_rule = user_rule

    def of(self, steps, several):
        cdef list rules = []
        cdef Py_ssize_t step
        for step in steps:
            if self.user_rule[step] >= 0:
                rules.append(self.user_rule[step])
            elif self.user_rule[step] == -2:
                rules.extend(several[step][0])
        return rules
