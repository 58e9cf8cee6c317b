"""Find when each word of a transcript is spoken, from a CTC model's output."""

import re

import crestline as cl
import numpy as np

TRANSCRIPT = "the swell builds before it breaks"
CLASSES = "_ abcdefghijklmnopqrstuvwxyz"  # The blank comes first.
FRAME_SECONDS = 0.02

targets = [CLASSES.index(letter) for letter in TRANSCRIPT]

# In place of a speech model: each letter is heard for a few frames, then a pause, all in noise.
rng = np.random.default_rng(0)
labels = [label for target in targets for label in (target, 0)]
heard = np.repeat(labels, rng.integers(1, 5, size=len(labels)))
logits = rng.normal(size=(len(heard), len(CLASSES))) + 6 * np.eye(len(CLASSES))[heard]
log_probs = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))

found = cl.ctc_align(log_probs, targets, memory="32MB")
assert (found.labels == heard).mean() > 0.95

for word in re.finditer(r"\S+", TRANSCRIPT):
    letters = slice(*word.span())
    seconds = found.spans[letters] * FRAME_SECONDS
    confidence = np.exp(found.scores[letters].mean())
    print(f"{seconds[0, 0]:5.2f} to {seconds[-1, 1]:4.2f} s  {word[0]:7} {confidence:.0%}")
