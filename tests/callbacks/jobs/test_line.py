"""The rules of the line, on a clock of the tests' own."""

from callbacks.jobs import line
from callbacks.jobs.line import Job

NOW = 100.0


def job(name, **more):
    return Job(**{"ticket": name, "function": "", "key": name, "asked": 99, "polled": NOW} | more)


def turn(waiting, here=(), limit=2):
    chosen = line.next_turn([*waiting, *here], here, limit, NOW)
    return chosen and chosen.ticket


def test_the_first_to_ask_goes_first():
    waiting = [job("late"), job("early", asked=98), job("last", asked=99.5)]
    assert turn(waiting) == "early"
    assert [line.news(each, waiting, NOW)["ahead"] for each in waiting] == [1, 0, 2]


def test_quick_jobs_pass_a_slow_one_only_for_a_while():
    assert turn([job("sweep", asked=97, handicap=3), job("solve")]) == "solve"
    assert turn([job("sweep", asked=95, handicap=3), job("solve")]) == "sweep"


def test_a_silent_page_goes_last_and_is_dropped_in_the_end():
    silent = job("silent", asked=50, polled=60)
    assert turn([silent, job("polling")]) == "polling"
    assert turn([silent]) == "silent"
    assert (silent.is_forsaken(NOW), silent.is_forsaken(NOW + 60)) == (False, True)


def test_work_that_is_under_way_is_not_started_again():
    assert turn([job("copy", key="first")], [job("first", started=99)]) is None


def test_the_spare_worker_is_for_jobs_that_may_be_quick():
    long = [job("sweep", started=50), job("fit", started=60)]
    waiting = [job("another sweep", asked=70, is_long=True), job("solve")]
    assert turn(waiting, long) == "solve"
    assert turn(waiting[:1], long) is None
    assert turn(waiting, [*long, job("third", started=99)]) is None


def test_a_stream_of_quick_jobs_does_not_starve_a_long_one():
    waiting = [job("sweep", asked=70, is_long=True), job("solve")]
    assert turn(waiting, [job("fit", started=50), job("quick", started=99.5)]) == "sweep"


def test_a_trial_ends_only_while_older_jobs_hold_every_place():
    first, second, tried = job("a", started=50), job("b", started=60), job("c", started=96)
    here = [first, second, tried]
    assert [line.has_failed_trial(each, here, 2, NOW) for each in here] == [False, False, True]
    assert not line.has_failed_trial(tried, [first, tried, job("d", started=99)], 2, NOW)


def test_the_line_is_bounded_in_jobs_and_in_bytes():
    jobs = [job("running", started=99), job("waiting", size=line.MOST_WAITING_BYTES)]
    assert line.has_room(job("new"), jobs, 2)
    assert not line.has_room(job("new"), jobs, 1)
    assert not line.has_room(job("new", size=1), jobs, 2)
