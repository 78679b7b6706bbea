from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks import school


def test_no_page_makes_more_queries_for_a_larger_batch(admin, signed_in):
    def counts(size):
        found = {}
        for name, (user, address) in school.pages(admin, size).items():
            client = signed_in(user)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200, name
            found[name] = len(queries)
        return found

    assert counts(40) == counts(120)
