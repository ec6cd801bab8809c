# What training asks of its trees. Tree t has the rules `rules[starts[t]:starts[t + 1]]`.
#
# Needs
#   grammar.pxi: BaseRules, Refined
#   forest.pxi: Forest
#   inside.pxi: fill_forest
#   outside.pxi: spread_forest

def count_trees(
    BaseRules b not None, Refined r not None, const int32_t[::1] rules, const int64_t[::1] starts,
    const int64_t[::1] chosen, float[::1] gradient, stop,
):
    """Fill in the gradient of the chosen trees' log likelihood, and return that."""
    cdef Forest f = Forest(Watch())
    cdef double own, loglik = 0
    cdef Py_ssize_t k, t
    f.watch.stop = stop
    with f.watch, nogil:
        memset(&gradient[0], 0, gradient.shape[0] * sizeof(float))
        for k in range(chosen.shape[0]):
            t = chosen[k]
            f.plant(b, &rules[starts[t]], starts[t + 1] - starts[t])
            own = fill_forest(b, r, f)
            if own > -INFINITY:
                loglik += own
                spread_forest(b, r, f, &gradient[0])
    return loglik


def merge_losses(
    BaseRules b not None, Refined r not None, const int32_t[::1] rules, const int64_t[::1] starts,
    const double[:, ::1] first_shares, stop,
):
    """For each category and k, about how much log likelihood is lost if 2k and 2k + 1 are merged.

    Each node is merged on its own (Petrov and others 2006). 2k has `first_shares` of the two.
    """
    cdef double[:, ::1] losses = np.zeros_like(first_shares)
    cdef Forest f = Forest(Watch())
    cdef Py_ssize_t t, k, category
    f.watch.stop = stop
    with f.watch, nogil:
        for t in range(starts.shape[0] - 1):
            f.plant(b, &rules[starts[t]], starts[t + 1] - starts[t])
            if fill_forest(b, r, f) == -INFINITY:
                continue
            spread_forest(b, r, f, NULL)
            for k in range(1, f.n_nodes):
                if not b.stays[f.edges[k - 1].rule]:  # or one node of the tree would count twice
                    category = f.nodes[k].symbol % b.n_categories
                    add_losses(
                        f.inside + f.nodes[k].place, f.outside + f.nodes[k].place,
                        r.sizes[category] // 2, &first_shares[category, 0], &losses[category, 0],
                    )
    return np.asarray(losses)


cdef inline void add_losses(
    const float* inside, const float* outside, Py_ssize_t n_pairs, const double* shares,
    double* losses,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double apart, merged
    for k in range(n_pairs):
        apart = inside[2 * k] * outside[2 * k] + inside[2 * k + 1] * outside[2 * k + 1]
        merged = shares[k] * inside[2 * k] + (1 - shares[k]) * inside[2 * k + 1]
        merged *= outside[2 * k] + outside[2 * k + 1]
        losses[k] -= log(max(1 - apart + merged, 1e-7))
