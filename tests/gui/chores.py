"""Tasks for the runner's tests. The solver process imports them by name."""

import os
import time


def process_id(bench):
    return os.getpid()


def work_for_ever(bench):
    while True:
        bench.report(0.5)
        time.sleep(0.01)


def hang(bench):
    bench.report(0.5)
    time.sleep(600)


def die(bench):
    os._exit(1)


def data_folder(bench):
    return os.environ["TIELINE_DATA"]
