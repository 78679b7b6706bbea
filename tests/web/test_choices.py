import re
from urllib.parse import parse_qs, urlsplit

import pytest
from django.test import Client

from placement.models import Draft, Facility, Submission
from placement.office import stages
from tests.factories import CHOICES, finished_run, ids, set_places, slots, student, submit


@pytest.fixture
def me(batch, signed_in):
    return signed_in(student(batch, 1).user)


@pytest.fixture
def url(batch):
    return f"/my/{batch.pk}/choices/"


def selected(response):
    return [int(value) for value in re.findall(r'value="(\d+)" selected', response.text)]


def test_submitting_shows_a_receipt(batch, me, url):
    page = me.post(url, slots(batch), follow=True)
    assert Submission.objects.get().receipt in page.text


def test_an_error_keeps_all_that_was_entered(batch, me, url):
    entered = slots(batch, ["Heart Brain City", *CHOICES[1:]])
    page = me.post(url, entered)
    assert "Use each type once" in page.text
    assert selected(page) == selected(me.get(url)) == list(entered.values())
    assert not Submission.objects.exists()


def test_a_late_submission_is_refused_and_still_shown(admin, batch, me, url):
    stages.close_batch(actor=admin, batch=batch)
    page = me.post(url, slots(batch))
    assert "Choices have closed" in page.text
    assert selected(page) == list(slots(batch).values())


def test_closed_facilities_are_not_offered(admin, batch, me, url):
    set_places(admin, batch, {"Heart": [0, 1, 0]})
    assert me.get(url).text.count("Heart (1 place)") == 3


def test_names_stay_text(me, url):
    Facility.objects.filter(name="Heart").update(name='<b>"x"</b>', description="<i>")
    page = me.get(url).text
    assert "&lt;b&gt;&quot;x&quot;" in page
    assert "<b>" not in page
    assert "<i>" not in page


@pytest.mark.parametrize(
    ("action", "order"), [("up-2", [0, 2, 1]), ("copy-1", [0, 0, 2]), ("up-9", [0, 1, 2])]
)
def test_choices_are_rearranged_without_javascript(batch, me, url, action, order):
    me.post(url, slots(batch) | {"action": action})
    assert Draft.objects.get().choices == [ids(batch)[row] for row in order]
    assert not Submission.objects.exists()


def test_a_second_tab_is_told_and_may_then_replace(batch, me, url):
    submit(batch, 1, CHOICES[::-1])
    page = me.post(url, slots(batch) | {"replaces": 0})
    assert "after this page was opened" in page.text
    assert 'name="replaces" value="1"' in page.text
    assert selected(page) == list(slots(batch).values())


def test_choices_outlive_an_expired_sign_in(batch, me, url):
    to_sign_in = Client().post(url, slots(batch))
    (back,) = parse_qs(urlsplit(to_sign_in.url).query)["next"]
    page = me.get(back)
    assert selected(page) == list(slots(batch).values())
    assert "Not submitted yet" in page.text


def test_choices_outlive_a_sign_in_from_another_tab(batch, signed_in, url):
    strict = signed_in(student(batch, 1).user, enforce_csrf_checks=True)
    page = strict.post(url, slots(batch), follow=True)
    assert selected(page) == list(slots(batch).values())
    assert not Submission.objects.exists()
    assert not Draft.objects.exists()


def test_nothing_of_a_run_shows_before_approval(admin, batch, me):
    finished_run(admin, batch)
    page = me.get(f"/my/{batch.pk}/").text
    assert "once the office has approved" in page
    assert not [name for name in Facility.objects.values_list("name", flat=True) if name in page]


def test_after_approval_a_student_sees_their_own_placements_alone(published, signed_in):
    page = signed_in(student(published, 2).user).get("/", follow=True).text
    assert re.findall(r"<h2>(\w+)</h2>", page) == ["Brain", "Hill", "Port"]
    assert "Student 001" not in page
