from contextlib import ExitStack, closing

import pytest

from tests.live.browser import chromium
from tests.live.services import Postgres, Redis
from tests.live.site import Site


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def browser():
    # Not for the session: while Playwright's event loop runs, Django refuses to use the database.
    with chromium() as browser:
        yield browser


@pytest.fixture
def postgres(stack):
    return stack.enter_context(closing(Postgres()))


@pytest.fixture
def embedded(tmp_path, stack):
    """A site on SQLite and the folder broker, not yet started."""
    return stack.enter_context(closing(Site(tmp_path / "embedded")))


@pytest.fixture
def scaled(tmp_path, stack, postgres):
    """A site on PostgreSQL and Redis, not yet started."""
    redis = stack.enter_context(closing(Redis()))
    site = Site(
        tmp_path / "scaled", DATABASE_URL=postgres.create_database("site"), REDIS_URL=redis.url
    )
    site.postgres, site.redis = postgres, redis
    return stack.enter_context(closing(site))


@pytest.fixture(params=["embedded", "scaled"])
def site(request):
    return request.getfixturevalue(request.param)
