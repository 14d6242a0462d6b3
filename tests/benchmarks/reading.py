"""Time and memory of reading CSV against its length: python tests/benchmarks/reading.py"""

import gzip
import tempfile
import time
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np

from myoloop.errors import MyoloopError
from myoloop_host import recordings


def seconds(work, path):
    def once():
        start = time.process_time()
        work(path)
        return time.process_time() - start

    return min(once() for _ in range(3))


def stream(path):
    for _ in recordings.stream(path):
        pass


def megabytes(path):
    tracemalloc.start()
    stream(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def refuse(path):
    with suppress(MyoloopError):
        recordings.read(path)
        raise AssertionError("the file was read")


def main(folder):
    path = Path(folder, "recording.csv")
    header = ",".join(["time", *(f"emg{n + 1}" for n in range(10))])
    print("   rows  read, s  read / numpy.loadtxt  stream's peak, MB")
    for rows in (50_000, 500_000):
        table = np.c_[np.arange(rows) / 1000, np.random.default_rng(0).normal(size=(rows, 10))]
        np.savetxt(path, table, "%.4f", ",", header=header, comments="")
        own = seconds(recordings.read, path)
        plain = seconds(lambda p: np.loadtxt(p, delimiter=",", skiprows=1), path)
        print(f"{rows:7}  {own:7.2f}  {own / plain:20.1f}  {megabytes(path):17.1f}")
    path.write_bytes(gzip.compress(b"0,0\n" * 2**18) * 10_000)
    print(f"a gzip that unpacks to 10 GB is refused in {seconds(refuse, path):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
