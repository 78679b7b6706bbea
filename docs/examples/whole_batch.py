"""Takes a made-up batch from creation to export.

Usage: PLACEMENT_TOKEN=po_... python whole_batch.py http://127.0.0.1:8000
"""

import os
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import requests

API = f"{sys.argv[1]}/api/v1/"
session = requests.Session()
session.headers["Authorization"] = f"Bearer {os.environ['PLACEMENT_TOKEN']}"


def call(method: str, path: str, body: Any = None) -> requests.Response:
    response = session.request(method, API + path, json=body, timeout=60)
    if not response.ok:
        sys.exit(f"{method} {path}: {response.json()['message']}")
    return response


def day(days_from_now: int) -> str:
    return f"{datetime.now(UTC) + timedelta(days=days_from_now):%Y-%m-%d}"


plan = {
    "name": f"Made-up example {datetime.now(UTC):%Y-%m-%d %H:%M:%S}",
    "terms": [
        {"name": "Autumn", "starts_on": day(30), "ends_on": day(90)},
        {"name": "Spring", "starts_on": day(100), "ends_on": day(160)},
    ],
    "types": ["Surgery", "Medicine"],
    "weights": [2, 1],
    "opens_at": f"{day(-1)}T09:00",  # With no offset, in the school's time zone.
    "closes_at": f"{day(14)}T17:00",
}
batch = call("POST", "batches/", plan).json()
base = f"batches/{batch['id']}/"

north, south = (
    call("POST", base + "facilities/", {"name": name, "type": kind}).json()["id"]
    for name, kind in [("North Theatres", "Surgery"), ("South Wards", "Medicine")]
)
places = [
    {"facility": facility, "term": term["id"], "places": 1}
    for facility in (north, south)
    for term in batch["terms"]
]
call("POST", base + "capacities/", places)

# Both want the same first choice, so one gets 2 + 2 points and the other 1 + 1.
for number, name in [("001", "Ann Lee"), ("002", "Bo Ek")]:
    student = call("POST", base + "students/", {"number": number, "name": name}).json()
    choices = [[north, south], [south, north]]
    call("POST", base + "submissions/", {"student": student["id"], "choices": choices})
call("POST", base + "close/")

run = call("POST", base + "runs/").json()
while run["state"] in {"queued", "running"}:
    time.sleep(0.5)
    run = call("GET", base + f"runs/{run['number']}/").json()
print(f"{run['state']}, with a score of {run['score']}")

roster = call("POST", base + f"runs/{run['number']}/approve/").json()
export = call("GET", base + f"rosters/{roster['number']}/exports/roster.csv/")
Path("roster.csv").write_bytes(export.content)
