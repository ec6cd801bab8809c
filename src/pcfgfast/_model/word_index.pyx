"""Finds the numbers of a batch's words without the GIL. A dict is its plain twin."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memset

from pcfgfast._model.unlocked cimport bytes_of, character_size, is_str, item_of, length_of, size_of

from array import array


cdef inline uint64_t hash_of(PyObject* word) noexcept nogil:
    """FNV-1a. Its upper half is the better one."""
    cdef uint64_t result = 0xCBF29CE484222325ULL
    cdef const uint8_t* data = <const uint8_t*>bytes_of(word)
    cdef Py_ssize_t k
    for k in range(length_of(word) * character_size(word)):
        result = (result ^ data[k]) * 0x100000001B3ULL
    return result * 0x9E3779B97F4A7C15ULL >> 32


cdef inline bint are_equal(PyObject* a, PyObject* b) noexcept nogil:
    return (
        length_of(a) == length_of(b) and character_size(a) == character_size(b)
        and memcmp(bytes_of(a), bytes_of(b), length_of(a) * character_size(a)) == 0
    )


cdef inline object as_list(sentence):
    if not isinstance(sentence, list):
        raise TypeError(f"expected a list of tokens, not {type(sentence).__name__}")
    return sentence


@cython.final
cdef class WordIndex:
    cdef tuple words
    cdef bytearray memory
    cdef int32_t* slots  # each has a word's number, or -1
    cdef uint64_t mask

    def __init__(self, tuple words not None):
        cdef Py_ssize_t number
        self.words, self.mask = words, 2 ** (2 * len(words) + 1).bit_length() - 1
        self.memory = bytearray((self.mask + 1) * sizeof(int32_t))
        self.slots = <int32_t*><char*>self.memory
        memset(self.slots, -1, len(self.memory))
        for number in range(len(words)):
            if isinstance(words[number], str):
                self.slot_of(<PyObject*>words[number])[0] = number

    cdef inline int32_t* slot_of(self, PyObject* word) noexcept nogil:
        """Its own, or else a free one."""
        cdef uint64_t k = hash_of(word) & self.mask
        while self.slots[k] >= 0:
            if are_equal(word, item_of(<PyObject*>self.words, self.slots[k])):
                break
            k = (k + 1) & self.mask
        return self.slots + k

    def numbers(self, list sentences not None):
        """Of the words of some lists that nobody changes meanwhile, end to end; where each list's
        begin; and the (list, position) of each word that is not found, and has -1."""
        cdef Py_ssize_t s, k, n = len(sentences)
        cdef PyObject* sentence
        cdef PyObject* token
        cdef bytearray offsets = bytearray((n + 1) * sizeof(int64_t))
        cdef int64_t* starts = <int64_t*><char*>offsets
        for s in range(n):
            starts[s + 1] = starts[s] + len(as_list(sentences[s]))
        cdef bytearray words = bytearray(starts[n] * sizeof(int32_t))
        cdef int32_t* numbers = <int32_t*><char*>words
        with nogil:
            for s in range(n):
                sentence = item_of(<PyObject*>sentences, s)
                for k in range(size_of(sentence)):
                    token = item_of(sentence, k)
                    numbers[starts[s] + k] = self.slot_of(token)[0] if is_str(token) else -1
        missing = [
            (s, k) for s in range(n) for k in range(starts[s + 1] - starts[s])
            if numbers[starts[s] + k] < 0
        ]
        return array("i", words), array("q", offsets), missing
