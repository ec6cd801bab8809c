# The chart, which only grows at its end: one column for each word.
#
# A *goal* is a symbol that may begin at a word. An *item* of a goal says what finding it completes:
# another goal, and the weight of all the rest of that one. Every weight is a *node*, which is a sum
# of products of two earlier ones. Their order is such that the best node's leaves, from left to
# right, are the rules of a leftmost derivation; and counts flow back along the products.
#
# Needs
#   numbers.pxi: Number, add_to, product
#   grammar.pxi: ItemRules, ItemWeights

from libc.stdlib cimport free, realloc

ctypedef struct Goal:
    int32_t symbol
    int32_t origin
    int32_t first_item  # those of the next goal follow
    int32_t node  # its inside value up to the word in hand, or -1
    bint is_kept  # it is a first child or the root, so it does more than complete others

ctypedef struct Item:
    int32_t target
    int32_t node

ctypedef struct Opening:  # a new item, before its goal has a number
    Item item
    int32_t previous  # of the same symbol

ctypedef struct Product:
    int32_t node
    int32_t first
    int32_t second

ctypedef struct Column:  # how long the lists were before the word
    int32_t n_goals
    int32_t n_items
    int32_t n_nodes
    int32_t n_found
    int32_t root  # the node of the whole text before the word, or -1
    bint is_due  # one of its goals has been found, and not yet been looked at

ctypedef struct List:
    char* data
    int64_t size
    int64_t room
    int64_t width  # in bytes

cdef enum:
    COLUMNS = 0
    GOALS = 1
    ITEMS = 2
    NODES = 3
    FOUND = 4  # `Item`s: the kept goals that ended before each word, latest origin first
    PRODUCTS = 5
    FORWARD = 6  # a `Number` for each goal, for prefixes
    OPENINGS = 7  # scratch space, like the next
    DUE = 8  # a heap of origins
    N_LISTS = 9
    LONGEST_LIST = 2000000000  # they are indexed with 32 bits


cdef int grow(List* own) except -1 nogil:
    cdef int64_t room = min(own.room + own.room // 2 + 64, LONGEST_LIST)
    cdef char* data = <char*>realloc(own.data, room * own.width) if room > own.room else NULL
    if not data:
        with gil:
            raise MemoryError("there is no room for the chart")
    own.data, own.room = data, room
    return 0


@cython.final
cdef class Columns:
    cdef ItemRules g
    cdef ItemWeights w
    cdef Watch watch
    cdef List[N_LISTS] lists
    cdef bint keeps_products
    cdef int64_t work

    # Scratch space, by symbol or pair. Between steps `wanted` is 0, and the others are -1.
    cdef int32_t[::1] goal_of, last_opening, pair_node, stack
    cdef uint64_t[::1] wanted, first_children

    def __init__(self, ItemRules g not None, ItemWeights w not None, bint keeps_products):
        self.g, self.w, self.keeps_products, self.watch = g, w, keeps_products, Watch()
        widths = [sizeof(Column), sizeof(Goal), sizeof(Item), sizeof(Number), sizeof(Item)]
        widths += [sizeof(Product), sizeof(Number), sizeof(Opening), sizeof(int32_t)]
        for kind in range(N_LISTS):
            self.lists[kind].width = widths[kind]
        self.goal_of, self.last_opening, self.stack = np.full((3, g.n_symbols), -1, np.int32)
        self.pair_node = np.full(g.n_pairs + 1, -1, np.int32)
        self.wanted, self.first_children = np.zeros((2, g.n_symbols // 64 + 1), np.uint64)
        self.end_column(-1)

    def __dealloc__(self):
        for kind in range(N_LISTS):
            free(self.lists[kind].data)

    cdef inline int32_t more(self, int kind) except -1 nogil:
        """The place of one more entry. It may move the list."""
        if self.lists[kind].size == self.lists[kind].room:
            grow(&self.lists[kind])
        self.lists[kind].size += 1
        return self.lists[kind].size - 1

    cdef inline int32_t size(self, int kind) noexcept nogil:
        return self.lists[kind].size

    cdef inline Column* columns(self) noexcept nogil:
        return <Column*>self.lists[<int>COLUMNS].data

    cdef inline Goal* goals(self) noexcept nogil:
        return <Goal*>self.lists[<int>GOALS].data

    cdef inline Item* items(self) noexcept nogil:
        return <Item*>self.lists[<int>ITEMS].data

    cdef inline Number* nodes(self) noexcept nogil:
        return <Number*>self.lists[<int>NODES].data

    cdef inline Item* found(self) noexcept nogil:
        return <Item*>self.lists[<int>FOUND].data

    cdef inline Product* products(self) noexcept nogil:
        return <Product*>self.lists[<int>PRODUCTS].data

    cdef inline Number* forward(self) noexcept nogil:
        return <Number*>self.lists[<int>FORWARD].data

    cdef inline Opening* openings(self) noexcept nogil:
        return <Opening*>self.lists[<int>OPENINGS].data

    cdef inline int32_t* due(self) noexcept nogil:
        return <int32_t*>self.lists[<int>DUE].data

    cdef inline Py_ssize_t n_words(self) noexcept nogil:
        return self.size(COLUMNS) - 1

    cdef inline int32_t end_of_items(self, int32_t goal) noexcept nogil:
        return self.goals()[goal + 1].first_item if goal + 1 < self.size(GOALS) else (
            self.size(ITEMS)
        )

    cdef inline int32_t first_found(self) noexcept nogil:
        """Of the goals that end with the last word."""
        return self.columns()[self.n_words() - 1].n_found if self.n_words() else 0

    cdef double n_bytes(self) noexcept nogil:
        cdef int kind
        cdef double total = 8.0 * self.size(NODES) * self.keeps_products  # for the way back
        for kind in range(OPENINGS):
            total += self.lists[kind].size * self.lists[kind].width
        return total

    cdef int end_column(self, int32_t root) except -1 nogil:
        cdef int32_t place = self.more(COLUMNS)
        self.columns()[place] = Column(
            self.size(GOALS), self.size(ITEMS), self.size(NODES), self.size(FOUND), root, False
        )
        return 0

    cdef void keep_words(self, Py_ssize_t n) noexcept nogil:
        cdef Column column = self.columns()[n]
        cdef int64_t[FORWARD + 1] sizes = [
            n + 1, column.n_goals, column.n_items, column.n_nodes, column.n_found, 0,
            min(column.n_goals, self.size(FORWARD)),
        ]
        cdef int kind
        for kind in range(FORWARD + 1):
            self.lists[kind].size = sizes[kind]

    cdef inline Number value(self, int32_t node) noexcept nogil:
        return self.nodes()[node] if node >= 0 else self.w.numbers[~node]

    cdef inline int32_t new_node(self) except -1 nogil:
        cdef int32_t node = self.more(NODES)
        self.nodes()[node] = Number(-INFINITY if self.w.best else 0, 0, 0)
        return node

    cdef inline int add(self, int32_t node, int32_t first, int32_t second) except -1 nogil:
        """node += first second."""
        cdef Number a = self.value(first), b = self.value(second)
        cdef int32_t place
        if not self.w.best:
            add_to(self.nodes() + node, product(a, b))
        elif a.mantissa + b.mantissa > self.nodes()[node].mantissa:
            self.nodes()[node] = Number(a.mantissa + b.mantissa, first, second)
        if self.keeps_products:
            place = self.more(PRODUCTS)
            self.products()[place] = Product(node, first, second)
        return 0

    cdef void show_goals(self, Py_ssize_t origin, bint shown) noexcept nogil:
        """Put the goals of one origin into `goal_of`, or take them out again."""
        cdef int32_t goal
        cdef const Goal* goals = self.goals()
        cdef int32_t end = self.columns()[origin + 1].n_goals if origin < self.n_words() else (
            self.size(GOALS)
        )
        for goal in range(self.columns()[origin].n_goals, end):
            self.goal_of[goals[goal].symbol] = goal if shown else -1
        self.work += end - self.columns()[origin].n_goals
