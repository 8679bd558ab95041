"""The paper's network, loop by loop in exact arithmetic. It shares no code with the package."""

import math
from fractions import Fraction


def potential(plate, q, d1, d2):
    volts = [[0] * len(plate[0]) for _ in plate]
    for row, column in inked(plate):
        for i in range(len(plate)):
            for j in range(len(plate[0])):
                squared = (i - row) ** 2 + (j - column) ** 2
                volts[i][j] += int(9e9 * q / math.sqrt(squared * d1 * d1 + d2 * d2))
    return volts


def inked(plate):
    return [(i, j) for i, row in enumerate(plate) for j, charge in enumerate(row) if charge]


def outputs(references, labels, inputs, q, d1, d2):
    tables = [potential(plate, q, d1, d2) for plate in references]

    def state(k, k1, plate):
        return sum(tables[k][i][j] - tables[k1][i][j] for i, j in inked(plate))

    def fires(k, k1, plate):
        return state(k, k1, plate) - Fraction(state(k, k1, references[k]) + state(k, k1, references[k1]), 2) > 0

    everyone = range(len(references))
    answers = []
    for plate in inputs:
        champions = [labels[k] for k in everyone if all(fires(k, k1, plate) for k1 in everyone if k1 != k)]
        answers.append([label in champions for label in sorted(set(labels))])
    return answers
