"""Aligns the first records of two FASTA files: python align_fasta.py reference.fa query.fa

With no arguments it aligns two short made-up records.
"""

import io
import sys

import crestline as cl
from Bio import SeqIO

SAMPLES = [
    ">reference\nGATCACAGGTCTATCACCCTATTAACCACTCACGGGAGCTCTCCATGCATTTGGTATTTTCGTCTGG\n",
    ">query\ngatcacaggtTTATCACCCTATTAACTCACGGGAGCTCTCCATGCATTTTTGGTATTTTCGTCTGG\n",
]

if len(sys.argv) not in (1, 3):
    sys.exit(__doc__)
sources = sys.argv[1:] or map(io.StringIO, SAMPLES)
reference, query = (next(SeqIO.parse(source, "fasta")) for source in sources)

alignment = cl.align(reference, query, memory="16MB")
print(f"{reference.id} against {query.id}")
print(alignment)
