"""An executor on a backend whose jobs end only when a test says so."""

import time

from dpcore.base.workers.calls import dumps, loads
from dpcore.hosting.ahead import Solved
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings
from dpcore.hosting.tasks import WorkerError
from tests.hosting.helpers import until


class Left(Exception):
    pass


class Held:
    """A backend that answers a scenario with what `answers` holds for it, as soon as it holds anything."""

    def __init__(self, capacity):
        self.capacity, self.spent, self.closed, self.polls = capacity, 0.001, False, {}
        self.started, self.ahead, self.stopped, self.answers, self.stop_answers = [], [], [], {}, {}

    def spare(self, running):
        return 1

    def run(self, request, allowance, stop, *, spare=False):
        scenario = loads(request)[1]
        (self.ahead if spare else self.started).append(scenario)
        answers = (lambda: self.stop_answers) if spare else (lambda: self.answers)
        while scenario not in answers() and not self.closed:
            if stop(self.spent):
                self.stopped.append(scenario)
                return None
            self.polls[scenario] = self.polls.get(scenario, 0) + 1
            time.sleep(0.005)
        found = answers().get(scenario)
        if isinstance(found, WorkerError):
            raise answers().pop(scenario)
        return dumps(Solved(dumps(found), dumps(found), 0.1) if spare else found)

    def goes_on(self, scenario):
        """Whether the job is still running after it has asked twice more if it should stop."""
        polls = self.polls.get(scenario, 0)
        until(lambda: self.polls.get(scenario, 0) > polls + 2 or scenario in self.stopped)
        return scenario not in self.stopped


class Host:
    """An executor, with visitors who wait in threads and can be sent away."""

    def __init__(self, threads, capacity, **settings):
        self.backend = Held(capacity)
        self.executor = Executor(Settings(**settings), self.backend)
        self.threads, self.leaving = threads, set()

    def ask(self, scenario, visitor):
        """The future result of one scenario, or of a list as a sweep, once the visitor is waiting for it."""
        waits = []

        def waiting(_started):
            waits.append(True)
            if visitor in self.leaving:
                raise Left

        if isinstance(scenario, list):
            future = self.threads.submit(list, self.executor.solve_many(scenario, visitor=visitor, waiting=waiting))
        else:
            future = self.threads.submit(self.executor.solve, scenario, visitor=visitor, waiting=waiting)
        until(lambda: waits or future.done())
        return future

    def send_away(self, visitor, future):
        self.leaving.add(visitor)
        assert isinstance(future.exception(30), Left)

    def finish(self, scenario, future, answer="done"):
        self.backend.answers[scenario] = answer
        assert future.result(30) == answer
