"""The real settings, cut off from whatever school this shell's environment points at."""

import atexit
import os
import shutil
import tempfile

for _name in list(os.environ):
    if _name.startswith("PLACEMENT_") or _name in {"DATABASE_URL", "REDIS_URL"}:
        del os.environ[_name]
os.environ["PLACEMENT_DATA_DIR"] = _folder = tempfile.mkdtemp(prefix="placement-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)

from placement.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Looks static files up on demand, where a server lists them all once at its start.
WHITENOISE_AUTOREFRESH = True
