from placement.models import Batch, User
from placement.office import links
from placement.office.exports import Export
from placement.tables import write_csv


def class_links(*, actor: User, batch: Batch) -> Export:
    """For a mail merge, where the site cannot send mail itself."""
    rows = [
        (student.number, student.name, student.email, link)
        for student, link in links.hand_out_class_links(actor=actor, batch=batch)
    ]
    data = write_csv(["Student", "Name", "Email", "Sign-in link"], rows)
    return Export(batch.name, "sign-in-links.csv", data)
