"""Trees that are built only when someone looks into them, and the text of any tree.

Python objects need the GIL, and a tree has dozens. So a batch's trees are written out without it,
and each is one object until then. `flat_trees.pxd` describes their marks.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, realloc

from pcfgfast._model.unlocked cimport (
    bytes_of, character_of, character_size, is_space, is_str, item_of, length_of, size_of,
)


cdef extern from "Python.h":
    """
    #define pf_allocate(kind) ((PyTypeObject *)(kind))->tp_alloc((PyTypeObject *)(kind), 0)
    #define pf_set_slot(slot, owner, value) Py_TYPE(slot)->tp_descr_set(slot, owner, value)
    """
    object allocate "pf_allocate"(object kind)
    int set_slot "pf_set_slot"(object slot, object owner, object value) except -1
    void PyObject_GC_UnTrack(void* value)
    str PyUnicode_FromKindAndData(int kind, const void* data, Py_ssize_t size)


@cython.final
cdef class Tape:
    def __dealloc__(self):
        free(self.data)

    cdef int make_room(self, Py_ssize_t more) except -1 nogil:
        cdef Py_ssize_t room = 2 * (self.size + more) + 64
        if self.size + more <= self.room:
            return 0
        cdef void* data = realloc(self.data, room * sizeof(int32_t))
        if not data:
            with gil:
                raise MemoryError("there is no room for the trees")
        self.data, self.room = <int32_t*>data, room
        return 0


@cython.final
cdef class Runs:
    def __cinit__(self):
        self.numbers, self.lengths = Tape.__new__(Tape), Tape.__new__(Tape)

    def __iter__(self):
        cdef Py_ssize_t k, first = 0
        runs = []
        for length in self.lengths.data[:self.lengths.size]:
            runs.append([self.numbers.data[k] for k in range(first, first + length)])
            first += length
        return iter(runs)


cdef inline bint is_unwritable(int32_t character) noexcept nogil:
    return character == 0 or 0xD800 <= character <= 0xDFFF


cdef int put_by_number(Tape text, int32_t character) except -1 nogil:
    """-1 is no character."""
    cdef const char* digits = "0123456789abcdef"
    cdef int shift
    text.put(c"\\")
    text.put(c"u")
    text.put(c"{")
    for shift in range(20, -1, -4):
        if character >> shift > 0 or (shift == 0 and character == 0):
            text.put(digits[character >> shift & 15])
    return text.put(c"}")


cdef bint would_escape(PyObject* token, Py_ssize_t k) noexcept nogil:
    """Whether a backslash before position k would be read as an escape."""
    cdef int32_t after = character_of(token, k) if k < length_of(token) else 0
    if after == c"u":
        return k + 1 < length_of(token) and character_of(token, k + 1) == c"{"
    return after in (c"(", c")", c"\\") or is_space(after) or is_unwritable(after)


cdef inline bint put_if_plain(Tape text, PyObject* token) except -1 nogil:
    cdef const uint8_t* characters = <const uint8_t*>bytes_of(token)
    cdef Py_ssize_t k, n = length_of(token)
    if character_size(token) != 1:
        return False
    if text.size + n > text.room:
        text.make_room(n)
    cdef int32_t* end = text.data + text.size
    for k in range(n):
        if not c"!" <= characters[k] <= c"~" or characters[k] in (c"(", c")", c"\\"):
            return False
        end[k] = characters[k]
    text.size += n
    return True


cdef int put_token(Tape text, PyObject* token) except -1 nogil:
    """As `escape` of `tree_notation.py`, which is its plain twin."""
    cdef Py_ssize_t k
    cdef int32_t character
    if not is_str(token):
        with gil:
            raise TypeError(f"a tree's words must be str, but one is {<object>token!r}")
    if not length_of(token):
        return put_by_number(text, -1)
    if put_if_plain(text, token):
        return 0
    for k in range(length_of(token)):
        character = character_of(token, k)
        if character in (c"(", c")", c" ") or (character == c"\\" and would_escape(token, k + 1)):
            text.put(c"\\")
        elif not c"!" <= character <= c"~" and character not in (0xA0, 0x2007, 0x202F):
            if is_space(character) or is_unwritable(character):
                put_by_number(text, character)
                continue
        text.put(character)
    return 0


cdef int put_tree(
    Tape text, const int32_t* marks, Py_ssize_t count, PyObject* labels, PyObject* words
) except -1 nogil:
    cdef Py_ssize_t k, n_words = 0
    for k in range(count):
        if marks[k] == CLOSE:
            text.put(c")")
            continue
        if k:
            text.put(c" ")
        if marks[k] == WORD:
            if n_words == size_of(words):
                with gil:
                    raise ValueError("a tree has more words than its sentence")
            put_token(text, item_of(words, n_words))
            n_words += 1
        else:
            text.put(c"(")
            put_token(text, item_of(labels, marks[k]))
    return 0


def bracketed(tree):
    if type(tree._children) is Unbuilt:
        return (<Unbuilt>tree._children).text
    cdef Tape text = Tape.__new__(Tape)
    cdef list stack = [tree]
    cdef Py_ssize_t k
    while stack:
        item = stack.pop()
        if item is None:
            text.put(c")")
            continue
        if text.size:
            text.put(c" ")
        if not isinstance(item, str):
            children, item = tuple(item._children), item._label
            text.put(c"(")
            stack.append(None)
            for k in range(len(children) - 1, -1, -1):
                stack.append(children[k])
        put_token(text, <PyObject*>item)
    return PyUnicode_FromKindAndData(4, text.data, text.size)


@cython.final
@cython.no_gc
cdef class Unbuilt:
    """Stands for the tuple of a root's children."""

    cdef TreeMaker maker
    cdef bytes marks
    cdef list words
    cdef tuple children
    cdef str text

    def built(self):
        cdef const int32_t* marks = <const int32_t*><char*>self.marks
        if self.children is None:
            children = self.maker.nodes(marks, len(self.marks) // 4, self.words)._children
            with cython.critical_section(self):
                if self.children is None:
                    self.children = children
        return self.children

    def __len__(self):
        return len(self.built())

    def __getitem__(self, index):
        return self.built()[index]

    def __iter__(self):
        return iter(self.built())


@cython.final
cdef class TreeMaker:
    def __init__(self, kind, tuple labels not None):
        self.kind, self.label_slot, self.children_slot = kind, kind._label, kind._children
        self.labels = labels

    def unbuilt(self, Runs marks not None, sentences):
        """The tree of each run, over the words of its sentence; or None for an empty run.

        A sentence that is a plain list must be the caller's own, and never change.
        """
        cdef list words = [each if type(each) is list else list(each) for each in sentences]
        cdef const int32_t* lengths = marks.lengths.data
        cdef const int32_t* run = marks.numbers.data
        cdef Py_ssize_t s, k, first = 0, n = len(words)
        cdef Runs texts = Runs.__new__(Runs)
        cdef Unbuilt children
        cdef list trees = [None] * n
        if n != marks.lengths.size:
            raise ValueError("the trees do not fit the sentences")
        with nogil:
            texts.numbers.make_room(4 * marks.numbers.size)
            for s in range(n):
                k = texts.numbers.size
                if lengths[s]:
                    put_tree(
                        texts.numbers, run + first, lengths[s], <PyObject*>self.labels,
                        item_of(<PyObject*>words, s),
                    )
                texts.end_run(k)
                first += lengths[s]
        first = k = 0
        for s in range(n):
            if lengths[s]:
                children = Unbuilt.__new__(Unbuilt)
                children.maker, children.words = self, words[s]
                children.marks = (<const char*>(run + first))[:lengths[s] * sizeof(int32_t)]
                children.text = PyUnicode_FromKindAndData(
                    4, texts.numbers.data + k, texts.lengths.data[s]
                )
                trees[s] = self.node(self.labels[run[first]], children)
            first, k = first + lengths[s], k + texts.lengths.data[s]
        return trees

    cdef object nodes(self, const int32_t* marks, Py_ssize_t count, words):
        """The whole tree."""
        cdef list parts = []
        cdef Tape unfinished = Tape.__new__(Tape)  # each one's label, and its first part
        cdef Py_ssize_t k, m, n_children, n_words = 0
        for k in range(count):
            if marks[k] == WORD:
                parts.append(words[n_words])
                n_words += 1
            elif marks[k] == CLOSE:
                unfinished.size -= 2
                n_children = len(parts) - unfinished.data[unfinished.size + 1]
                children = PyTuple_New(n_children)
                for m in range(n_children - 1, -1, -1):
                    child = parts.pop()
                    Py_INCREF(child)
                    PyTuple_SET_ITEM(children, m, child)
                PyObject_GC_UnTrack(<void*>children)
                parts.append(self.node(self.labels[unfinished.data[unfinished.size]], children))
            else:
                unfinished.put(marks[k])
                unfinished.put(len(parts))
        return parts[0]

    cdef object node(self, label, children):
        node = allocate(self.kind)
        set_slot(self.label_slot, node, label)
        set_slot(self.children_slot, node, children)
        # A tree is on no cycle, and a batch's trees would keep the garbage collector busy.
        PyObject_GC_UnTrack(<void*>node)
        return node
