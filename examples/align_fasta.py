"""Aligns the first records of two FASTA files: python align_fasta.py reference.fa query.fa

With no arguments it aligns two short made-up records.
"""

import codecs
import io
import sys
from pathlib import Path

import crestline as cl
from Bio import SeqIO

SAMPLES = [
    ">reference\nGATCACAGGTCTATCACCCTATTAACCACTCACGGGAGCTCTCCATGCATTTGGTATTTTCGTCTGG\n",
    ">query\ngatcacaggtTTATCACCCTATTAACTCACGGGAGCTCTCCATGCATTTTTGGTATTTTCGTCTGG\n",
]


def read_text(name):
    """The file's text: UTF-8, unless a byte-order mark says otherwise."""
    try:
        data = Path(name).read_bytes()
    except OSError as error:
        sys.exit(f"{name}: {error.strerror}")
    if data.startswith(b"\x1f\x8b"):
        sys.exit(f"{name} is compressed; unpack it first")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    # A title may be in a legacy code page; the letters of a sequence are checked later.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        sys.exit(f"{name} is binary, or UTF-16 with no byte-order mark; save it as UTF-8")
    return text


def first_record(name, text):
    text = text.lstrip()
    if not text:
        sys.exit(f"{name} is empty")
    if not text.startswith(">"):
        sys.exit(f"{name} is not FASTA: it must start with '>'")
    lines = io.StringIO(text, newline=None)
    try:
        record = next(SeqIO.parse(lines, "fasta"))
        letters = bytes(record.seq)
    except ValueError as error:
        sys.exit(f"{name} is not FASTA: {str(error).splitlines()[0]}")
    if not letters:
        sys.exit(f"{name}: the first record has no sequence")
    if not letters.isascii():
        sys.exit(f"{name}: the first sequence holds characters that are not ASCII")
    return record


if len(sys.argv) not in (1, 3):
    sys.exit(__doc__)
files = [(name, read_text(name)) for name in sys.argv[1:]] or [("sample", s) for s in SAMPLES]
reference, query = (first_record(name, text) for name, text in files)

alignment = cl.align(reference, query, memory="16MB")
print(f"{reference.id} against {query.id}")
print(alignment)
