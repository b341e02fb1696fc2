"""Memory that evaluating a model needs beyond its result, as the epochs grow to ten million.

Run: python benchmarks/evaluate.py [EPOCHS]
"""

import sys
import time
import tracemalloc

import numpy as np

import erpmodel


def main() -> None:
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    model = erpmodel.load("iers2010")
    print(f"{model.name}, {len(model.lines)} lines; memory as tracemalloc counts it")
    print("    epochs  result MB  beyond MB  beyond/result  CPU µs/epoch")
    for count in (most // 100, most // 10, most):
        utc_mjd = np.linspace(50_000.0, 61_000.0, count)
        tracemalloc.start()
        start_s = time.process_time()
        # The result keeps its own copy of the epochs.
        result_bytes = utc_mjd.nbytes + sum(part.nbytes for part in model.evaluate(utc_mjd))
        cpu_s = time.process_time() - start_s
        beyond_bytes = tracemalloc.get_traced_memory()[1] - result_bytes
        tracemalloc.stop()
        print(
            f"{count:10,d} {result_bytes / 1e6:10.1f} {beyond_bytes / 1e6:10.1f} "
            f"{beyond_bytes / result_bytes:14.3f} {1e6 * cpu_s / count:13.2f}"
        )


if __name__ == "__main__":
    main()
