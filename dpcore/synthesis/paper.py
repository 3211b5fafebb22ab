from dpcore.errors import InputError


def solve(scenario, goal):
    raise InputError("Not yet.")


def largest_noise(bench):
    raise InputError("Not yet.")
