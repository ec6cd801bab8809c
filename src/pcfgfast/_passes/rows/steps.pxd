# From the best rule of each node to a tree's steps, for `backtrace.pyx` and `search.pyx`.

from libc.stdint cimport int32_t

from pcfgfast._passes.answers cimport Answers
from pcfgfast._passes.rows.chart cimport Node, RowGrammar
from pcfgfast._passes.text cimport Position, Sentence, Term, position_at

cdef enum:
    LEAF = -1  # in place of a rule: the node's term

ctypedef struct Choice:  # the best way to build one node
    double score
    int32_t rule
    int32_t split


cdef inline const Term* term_of(RowGrammar g, Sentence sentence, Node node) noexcept nogil:
    """The term that is this node, or NULL."""
    cdef const Position* position = position_at(sentence, node.i)
    cdef Py_ssize_t k
    if node.j == node.i + 1:
        for k in range(position.count):
            if g.base[position.terms[k].tag] == node.symbol:
                return position.terms + k
    return NULL


cdef inline bint has_hook(RowGrammar g, Choice choice) noexcept nogil:
    return choice.rule != LEAF and g.right[choice.rule] >= g.first_hook_symbol


cdef inline Node right_child(RowGrammar g, Node node, Choice choice) noexcept nogil:
    return Node(g.right[choice.rule], choice.split, node.j)


cdef inline Node* take_step(
    RowGrammar g, Sentence sentence, Answers answers, Node* top, Node node, Choice choice,
    Choice at_hook,
) except NULL nogil:
    """Add a node's step, put its children on a stack with the first on top, and return its end.

    If the rule has a hook, the rule that is chosen `at_hook` is the one that stands for both.
    """
    if choice.rule == LEAF:
        answers.add_step(term_of(g, sentence, node).rule)
        return top
    cdef Node left = Node(g.left[choice.rule], node.i, choice.split)
    cdef Node right = right_child(g, node, choice)
    if has_hook(g, choice):
        choice.rule, right.symbol = at_hook.rule, g.left[at_hook.rule]
    answers.add_step(g.source[choice.rule])
    if right.symbol < 0:
        top[0] = left
        return top + 1
    if g.mirrored:
        top[0], top[1] = left, right
    else:
        top[0], top[1] = right, left
    return top + 2
