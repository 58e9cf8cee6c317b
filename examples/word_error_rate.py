"""The word error rate of a corpus of transcripts, and the errors behind it."""

from collections import Counter

import crestline as cl

CORPUS = [
    (
        "we will meet at the north gate a little after nine",
        "we will meet the north gait a little bit after nine",
    ),
    ("bring the map and two lamps", "bring the map and two lamps"),
    ("the tide turns at four", "the tied turns at for"),
]
spoken = [reference.split() for reference, _ in CORPUS]
heard = [transcript.split() for _, transcript in CORPUS]

scripts = cl.paired(cl.edit_script, spoken, heard)
errors: Counter[str] = Counter()
for said, written, script in zip(spoken, heard, scripts, strict=True):
    for tag, i, i_end, j, j_end in script.opcodes():
        if tag != "equal":
            errors[tag] += max(i_end - i, j_end - j)
            print(f"{tag:8} {' '.join(said[i:i_end])!r} -> {' '.join(written[j:j_end])!r}")

# A corpus's rate is its errors over its words, not the mean of its sentences' rates.
rate = sum(script.distance for script in scripts) / sum(map(len, spoken))
print(f"word error rate {rate:.1%}: {dict(errors)}")
