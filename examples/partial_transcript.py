"""Time the words of a transcript that has a numeral and leaves out the start of the recording."""

import crestline as cl
import numpy as np

SPOKEN = "and now the forecast waves of twelve feet by noon"
TRANSCRIPT = "waves of 12 feet by noon"
CLASSES = "_ abcdefghijklmnopqrstuvwxyz"  # The blank comes first.
WILDCARD = -1
FRAME_SECONDS = 0.02

# In place of a speech model: each letter is heard for a few frames, then a pause, all in noise.
rng = np.random.default_rng(0)
labels = [label for letter in SPOKEN for label in (CLASSES.index(letter), 0)]
durations = rng.integers(1, 5, size=len(labels))
heard = np.repeat(labels, durations)
logits = rng.normal(size=(len(heard), len(CLASSES))) + 8 * np.eye(len(CLASSES))[heard]
log_probs = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))

# One wildcard takes the speech before the transcript, and one each word that has no spelling.
targets, words = [WILDCARD], []
for word in TRANSCRIPT.split():
    tokens = [CLASSES.index(letter) for letter in word] if word.isalpha() else [WILDCARD]
    targets += [CLASSES.index(" "), *tokens]
    words.append((word, slice(len(targets) - len(tokens), len(targets))))

found = cl.ctc_align(log_probs, targets, wildcard=WILDCARD)

letter_starts = (durations.cumsum() - durations)[::2]
for word, tokens in words:
    start, end = found.spans[tokens][[0, -1], [0, 1]]
    assert abs(start - letter_starts[SPOKEN.rindex("twelve" if word == "12" else word)]) <= 8
    print(f"{start * FRAME_SECONDS:5.2f} to {end * FRAME_SECONDS:4.2f} s  {word}")
