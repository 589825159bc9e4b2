"""How time and memory grow with ports, points and order, on synthetic buses."""

from statistics import median

from harness import COMMAND, SAMPLES, bus, heading, measured, ours, row, scratch

CASES = [  # ports, points, metres, options
    *((ports, 300, 0.02, []) for ports in (8, 16, 32, 64, 128)),
    *((8, points, 0.02, []) for points in (2000, 20000)),
    *((2, 2000, metres, []) for metres in (0.1, 0.4, 1.6)),
]


def main():
    heading("ports", "points", "length (mm)", "method", "states", "rms error", "read (s)", "solve (s)", "all (s)", "GB")
    with scratch():
        for ports, points, metres, options in CASES:
            cost, report = ours("fit", bus(f"bus.s{ports}p", ports, points, metres), *options)
            model, times = report["model"], report["timings"]
            figures = (f"{value:.1f}" for value in (times["read"], times["solve"], cost.seconds, cost.gigabytes))
            row(
                ports,
                points,
                round(metres * 1e3),
                model["method"],
                model["states"],
                f"{report['error']['rms']:.1e}",
                *figures,
            )
        small = [*COMMAND, "fit", SAMPLES / "filter.s2p"]
        shares = [measured(*small).seconds / measured(*small, "--report", "r.json").seconds for _ in range(25)]
    print(f"\nThe HTML report adds {median(shares) - 1:.0%} to the whole time of filter.s2p.")


if __name__ == "__main__":
    main()
