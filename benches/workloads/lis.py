"""The longest increasing subsequence, against the usual loop."""

from bisect import bisect_left

import crestline as cl
from harness import Case, workload


@workload(row=13, name="`lis`, a permutation of 10⁷", peer="a `bisect` loop", floor=8, target=20)
def permutation(rng, scale):
    x = rng.permutation(round(10**7 * scale))
    items = x.tolist()

    def length_by_bisect():
        tails = []
        for item in items:
            place = bisect_left(tails, item)
            if place == len(tails):
                tails.append(item)
            else:
                tails[place] = item
        return len(tails)

    return Case(lambda **settings: cl.lis(x, **settings).length, length_by_bisect)
