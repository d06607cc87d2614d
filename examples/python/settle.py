"""settle.py PORTFOLIO READINGS plans a portfolio into ./plan, and settles that plan into ./settled."""

import sys

import flexor

portfolio, readings = sys.argv[1:]
try:
    plan = flexor.plan(portfolio, "plan", gap=0.001)
    print(f"planned for {plan.cost:.2f}")

    paid = flexor.settle(portfolio, "plan", readings, "settled")
    for warning in paid.warnings:
        print(warning.text, file=sys.stderr)
    print(f"paid {paid.amount}")
except flexor.BadInput as error:
    print(error, file=sys.stderr)
    sys.exit(2)
