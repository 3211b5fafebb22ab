from dpcore.errors import InputError


def solve(scenario, goal):
    raise InputError("Not yet.")
