import pytest

from placement.models import Batch, Student, Submission, User
from placement.models.lookup import look_up


@pytest.mark.parametrize("model", [Batch, Student, Submission, User])
def test_a_row_is_read_as_the_orm_reads_it(published, model):
    usual = model.objects.first()
    quick = look_up(model, id=usual.pk)
    for field in model._meta.concrete_fields:
        assert repr(getattr(quick, field.attname)) == repr(getattr(usual, field.attname))
    assert look_up(model, id=0) is None
