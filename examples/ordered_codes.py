"""Compress sorted keys so that they can be compared without decoding them."""

from collections import Counter

import crestline as cl

KEYS = ["alder", "ash", "aspen", "beech", "birch", "cedar", "elder", "elm", "larch", "lime", "pear"]
END = "\0"  # Sorts first, so that a key comes before its extensions.

counts = Counter("".join(key + END for key in KEYS))
letters = sorted(counts)
tree = cl.alphabetic_tree([counts[letter] for letter in letters])
code_of = dict(zip(letters, tree.codes(), strict=True))

encoded = ["".join(code_of[letter] for letter in key + END) for key in KEYS]
assert encoded == sorted(encoded)

for key, bits in zip(KEYS, encoded, strict=True):
    print(f"{key:6} {bits}")
print(f"{tree.cost / counts.total():.2f} bits a letter, against 8 as ASCII")
