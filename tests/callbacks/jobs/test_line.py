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


def test_a_quick_solve_waits_behind_no_slow_work():
    backlog = [job(f"report {k}", asked=70 + k, handicap=3, is_long=True) for k in range(9)]
    for ages in ([0.01, 0.02], [1, 50], [1, 50, 60], [10, 20, 50, 60]):
        here = [job(f"slow {age}", started=NOW - age, handicap=3) for age in ages]
        assert turn([*backlog, job("solve")], here) == "solve"
        assert turn([job("solve")], [*here, job("quick", started=99.9)]) is None


def test_slow_work_is_tried_only_while_long_jobs_hold_every_place():
    long, waiting = [job("sweep", started=50), job("fit", started=60)], [job("next", handicap=3)]
    assert turn(waiting, long) == "next"
    assert turn(waiting, [long[0], job("young", started=99, handicap=3)]) is None
    assert turn(waiting, [*long, job("tried", started=99, handicap=3)]) is None
    assert turn(waiting, [*long, job("paused", started=70, used=4)]) == "next"


def test_a_report_never_starts_where_it_could_not_pause():
    here = [job(str(k), started=50 + k) for k in range(4)]
    assert turn([job("report", handicap=3, is_long=True)], here) is None
    assert turn([job("advice", handicap=3)], here) == "advice"


def test_a_stream_of_quick_jobs_does_not_starve_a_long_one():
    waiting = [job("sweep", asked=70, is_long=True), job("solve")]
    assert turn(waiting, [job("fit", started=50), job("quick", started=99.5)]) == "sweep"


def test_a_job_pauses_only_while_older_jobs_hold_every_place():
    here = [job(str(at), started=at, used=NOW - at) for at in (50, 60, 70, 80, 96, 99)]
    orders = [line.order(each, here, 2, NOW) for each in here]
    assert orders == ["run", "run", "pause", "pause", "stop", "run"]
    assert line.order(here[2], here[1:], 2, NOW) == "run"


def test_a_quick_solve_on_a_busy_machine_does_not_become_a_long_job():
    long = [job(str(at), started=at, handicap=3) for at in (50, 60, 70, 80)]
    for started, used, order in ((90, 0.5, "run"), (90, 3.5, "stop")):
        solve = job("solve", started=started, used=used)
        assert line.order(solve, [*long, solve], 2, NOW) == order
    assert not job("asleep", started=60).is_quick(NOW)


def test_a_pause_counts_as_waiting_and_not_as_running():
    paused = job("a", asked=10, started=20)
    paused.pause(True, 23)
    assert (paused.is_overdue(95, NOW), paused.is_overdue(85, NOW)) == (False, True)
    paused.pause(False, 99)
    assert (paused.is_overdue(85, NOW), paused.is_overdue(85, NOW + 85)) == (False, True)


def test_the_line_is_bounded_in_jobs_and_in_bytes():
    jobs = [job("running", started=99), job("waiting", size=line.MOST_WAITING_BYTES)]
    assert line.has_room(job("new"), jobs, 2)
    assert not line.has_room(job("new"), jobs, 1)
    assert not line.has_room(job("new", size=1), jobs, 2)
