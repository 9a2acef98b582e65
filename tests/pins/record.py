"""Record new pins, and those whose revision has gone up. `make record-results` runs this."""

import sys

from pins import ledger, rules
from pins.compute import compute


def record(fresh, folder=ledger.RECORDED):
    """Return how many pins were written. If any is refused, exit and write none."""
    recorded = ledger.read(folder)
    findings = rules.compare(recorded, fresh)
    if refused := [finding for finding in findings if finding.to_record is None]:
        sys.exit(f"Nothing was recorded.\n{rules.describe(refused)}")
    ledger.write(recorded | {finding.case: finding.to_record for finding in findings}, folder)
    return len(findings)


if __name__ == "__main__":
    print(f"Recorded {record(compute())} pins.")
