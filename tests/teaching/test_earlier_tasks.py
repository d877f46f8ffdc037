"""No answer is marked against an earlier release's task without a word to the lecturer."""

from notebooks import lesson_with, write

from impulse_nbdev.teaching.classroom.answers import check_answer, find_answer
from impulse_nbdev.teaching.classroom.marking import course_tasks, scripts_of
from impulse_nbdev.teaching.classroom.submissions import Submission

# Exercise 6.3 once priced every pixel, and today prices only a detector's mistakes.
EARLIER = """
def prices(clean, noisy, truth):
    from impulse_nbdev.vmf import vector_median
    alarms, misses = (vector_median(noisy) - clean * 1.0)[~truth], (noisy - clean * 1.0)[truth]
    return (alarms**2).mean(), (misses**2).mean()
"""
TODAYS = '@exercise("6.3")\ndef mistake_prices(clean, noisy, truth, flagged):\n    return 0, 0'


def answer_in(*cells):
    tasks = course_tasks()[6]
    return find_answer(cells, tasks[2], tasks)


def passes(*cells):
    return check_answer(cells, "6.3", answer_in(*cells), {}).passed


def remarks_on(answer, folder):
    submission = Submission({write(folder / "six.ipynb", lesson_with(6, {"6.3": answer})): []})
    scripts_of(submission)
    return submission.remarks


def test_the_lecturer_is_told_of_an_answer_to_an_earlier_task(tmp_path):
    (remark,) = remarks_on(EARLIER, tmp_path)
    assert "`prices`" in remark and "earlier release" in remark and "6.3" in remark
    assert remarks_on(TODAYS, tmp_path) == []


def test_an_answer_under_todays_name_must_meet_todays_task():
    assert passes(EARLIER)
    assert not passes(EARLIER, "mistake_prices = prices")


def test_a_helper_with_an_earlier_name_does_not_displace_todays_answer():
    assert answer_in(TODAYS, "def prices(): pass").function == "mistake_prices"
