"""The word error rate of a transcript, and the errors behind it."""

from collections import Counter

import crestline as cl

spoken = ["we", "will", "meet", "at", "the", "north", "gate", "a", "little", "after", "nine"]
heard = ["we", "will", "meet", "the", "north", "gait", "a", "little", "bit", "after", "nine"]

script = cl.edit_script(spoken, heard)
errors: Counter[str] = Counter()
for tag, i, i_end, j, j_end in script.opcodes():
    if tag != "equal":
        errors[tag] += max(i_end - i, j_end - j)
        print(f"{tag:8} {' '.join(spoken[i:i_end])!r} -> {' '.join(heard[j:j_end])!r}")

print(f"word error rate {script.distance / len(spoken):.1%}: {dict(errors)}")
