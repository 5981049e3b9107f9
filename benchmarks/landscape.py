"""The processor time of the exact landscape, and of the jam size, which a window asks for often.

python benchmarks/landscape.py
"""

import time

from zrp_core import RateLaw, RateTable, theory

RATES = {
    "default": RateLaw(),
    "flat": RateLaw(b=0),
    "steep": RateLaw(b=40, sigma=1, w1=25),
    "table": RateTable((5, 0.5, 3, 0.2, 2, 1)),
    "pairs only": RateTable((1e6, 1e-6) * 20 + (1,)),
}


def seconds(function, *ring):
    began = time.process_time()
    function(*ring)
    return time.process_time() - began


if __name__ == "__main__":
    theory.log_largest_cluster_distribution(RateLaw(), 9, 4)  # loads the compiled code
    print("| rates | cells | density | landscape | jam size |")
    for name, rates in RATES.items():
        for cells in (400, 10_000):
            for density in (0.3, 0.6, 0.9, 0.97):
                ring = rates, cells, round(cells * density)
                exact = seconds(theory.log_largest_cluster_distribution, *ring)
                size = 1000 * seconds(theory.jam_scale, *ring)
                print(
                    f"| {name} | {cells:,} | {density} | {exact:.2f} s | {size:.0f} ms |",
                    flush=True,
                )
