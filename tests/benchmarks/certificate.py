"""The certificate's share of the solve: certificate.py [FILES]. A bus of 128 ports is always among them."""

import sys
import time
from pathlib import Path

import macromodel
from harness import bus, heading, row, scratch, touchstone_files
from macromodel.certify import verdict


def main():
    spent, certificate, files = [], verdict.unproved_frequencies, touchstone_files(sys.argv[1:])

    def timed(*arguments):
        start, found = time.perf_counter(), certificate(*arguments)
        spent.append(time.perf_counter() - start)
        return found

    verdict.unproved_frequencies = timed
    heading("file", "states", "solve (s)", "the certificate's share")
    with scratch():
        for file in [*files, bus("bus.s128p", 128, 300, 0.02)]:
            spent.clear()
            report = macromodel.fit(file).report
            seconds = report["timings"]["solve"]
            row(Path(file).name, report["model"]["states"], f"{seconds:.1f}", f"{sum(spent) / seconds:.0%}")


if __name__ == "__main__":
    main()
