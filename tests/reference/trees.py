"""Optimal trees, by trying every split of every range."""

from functools import cache


def alphabetic_tree(weights):
    """Return (cost, depths): least cost, then least total depth, then shallowest from the right."""

    def merit(first, depths):
        cost = sum(w * d for w, d in zip(weights[first:], depths, strict=False))
        return cost, sum(depths), depths[::-1]

    @cache
    def best(first, stop):
        if stop - first <= 1:
            return (0,) * (stop - first)
        trees = (best(first, cut) + best(cut, stop) for cut in range(first + 1, stop))
        return min((tuple(d + 1 for d in tree) for tree in trees), key=lambda t: merit(first, t))

    depths = best(0, len(weights))
    return merit(0, depths)[0], list(depths)


def search_tree(weights, gaps):
    """Return (cost, root, left, right, depths). Each subtree takes its first best root."""
    n = len(weights)

    @cache
    def best(first, stop):
        if first == stop:
            return 0, -1
        visits = sum(weights[first:stop]) + sum(gaps[first : stop + 1])
        return min(
            (visits + best(first, r)[0] + best(r + 1, stop)[0], r) for r in range(first, stop)
        )

    left, right, depths = [-1] * n, [-1] * n, [0] * n

    def build(first, stop, depth):
        root = best(first, stop)[1]
        if root >= 0:
            depths[root] = depth
            left[root] = build(first, root, depth + 1)
            right[root] = build(root + 1, stop, depth + 1)
        return root

    return best(0, n)[0], build(0, n, 0), left, right, depths
