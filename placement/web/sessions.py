"""Django's database sessions and allauth's backend, each with a quicker read."""

from allauth.account import auth_backends
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from placement.models import School, User
from placement.models.lookup import look_up


class SessionStore(db.SessionStore):
    def _get_session_from_db(self) -> Session | None:
        session = look_up(Session, session_key=self.session_key)
        if session and session.expire_date > timezone.now():
            return session
        self._session_key = None
        return None


class AuthenticationBackend(auth_backends.AuthenticationBackend):  # type: ignore[misc]
    def get_user(self, user_id: int) -> User | None:
        # Every page needs the school too.
        user = look_up(User, School, id=user_id)
        return user if user and user.is_active else None
