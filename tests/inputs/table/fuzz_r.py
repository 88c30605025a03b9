"""Read damaged copies of R files, under limits on memory and time.

`python fuzz_r.py FOLDER SEED COUNT` prints how many gave a table and how many a clear error. It
fails on anything else. FOLDER holds the files that `SCRIPT` in test_r_files.py writes.
"""

import gzip
import os
import random
import resource
import signal
import sys
import tempfile
from pathlib import Path

MEMORY_BYTES, SECONDS_A_FILE = 2 * 10**9, 10
# Lengths, codes of types, flags and the leading bytes of doubles.
ODD = [0, 1, 2, 13, 14, 16, 19, 238, 254, 255, 511, 787, 10**7, 2**31 - 1, 2**31, 2**32 - 1]
ODD += [0x41700000, 0x41E00000, 0x7FF00000]


def damaged(content, others, draw):
    content = bytearray(content)
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, size = draw.randrange(len(content) + 1), draw.choice([1, 4, 8, 40])
        if content[:1] in (b"X", b"R") and draw.random() < 0.5:
            at = content.find(b"\0\0\0", at) % (len(content) + 1)  # the start of an integer
        other = draw.choice(others)
        start = draw.randrange(len(other))
        span, new = draw.choice(
            [
                (1, draw.randbytes(1)),
                (1, str(draw.choice(ODD)).encode()),
                *[(4, draw.choice(ODD).to_bytes(4))] * 3,
                (size, b""),
                (size, other[start : start + size]),
                (len(content), b""),
            ]
        )
        content[at : at + span] = new
    return bytes(content)


def main(folder, seed, count):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread reserves memory
    from teuthis.errors import InputError
    from teuthis.inputs.escapement.catch_table import CATCH_COLUMNS
    from teuthis.inputs.table import TableSource, read_table
    from teuthis.inputs.table.hints import FlagHints

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("too slow"))
    files = [path.read_bytes() for path in sorted(folder.iterdir()) if path.suffix != ".R"]
    files = [gzip.decompress(each) if each[:2] == b"\x1f\x8b" else each for each in files]
    tables = 0
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "damaged.rds"
        for number in range(count):
            draw = random.Random(f"{seed} {number}")
            path.write_bytes(damaged(draw.choice(files), files, draw))
            signal.alarm(SECONDS_A_FILE)
            try:
                read_table(TableSource(file=str(path)), CATCH_COLUMNS[:2], FlagHints())
                tables += 1
            except InputError as error:
                # None of these files holds many objects, so that would mean memory had run out.
                if path.name not in str(error) or "too many objects" in str(error):
                    sys.exit(f"seed {seed}, file {number}: {error}")
            except BaseException as error:
                raise AssertionError(f"seed {seed}, file {number}") from error
    sys.stdout.write(f"{tables} {count - tables}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
