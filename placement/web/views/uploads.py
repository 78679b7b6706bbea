from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from placement.models import Upload
from placement.office import exports, uploads
from placement.web.access import GET, GET_OR_POST, Request, for_administrators
from placement.web.forms.uploads import UploadForm
from placement.web.shortcuts import download, get_batch, posted, reporting_refusals

#: The page that each kind of upload fills.
SECTIONS = {Upload.Kind.FACILITIES: "facilities", Upload.Kind.STUDENTS: "students"}


def _kind(name: str) -> Upload.Kind:
    if name not in SECTIONS:
        raise Http404
    return Upload.Kind(name)


@for_administrators(GET_OR_POST)
def choose_file(request: Request, batch_id: int, kind: str) -> HttpResponse:
    batch, what = get_batch(batch_id), _kind(kind)
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        upload = uploads.keep_upload(batch=batch, kind=what, source=form.source())
        return redirect("preview_upload", batch.pk, upload.pk)
    context = {"batch": batch, "kind": kind, "title": what.label, "form": form}
    return render(request, "uploads/choose.html", context | {"section": SECTIONS[what]})


@for_administrators(GET)
def template(request: Request, batch_id: int, kind: str) -> HttpResponse:
    return download(exports.upload_template(get_batch(batch_id), _kind(kind)))


@for_administrators(GET_OR_POST)
def preview(request: Request, batch_id: int, upload_id: int) -> HttpResponse:
    batch = get_batch(batch_id)
    if not (upload := batch.uploads.filter(pk=upload_id).first()):
        messages.info(request, _("That upload has been confirmed already, or has expired."))
        return redirect(batch)
    section = SECTIONS[Upload.Kind(upload.kind)]
    if request.method == "POST":
        with reporting_refusals(request):
            digest = request.POST.get("digest", "")
            plan = uploads.confirm_upload(actor=request.user, upload=upload, digest=digest)
            counts = {"added": len(plan.added), "changed": len(plan.changed)}
            messages.success(request, _("%(added)d added, %(changed)d changed.") % counts)
            return redirect(section, batch.pk)
        return redirect(request.path)
    context = {"batch": batch, "upload": upload, "plan": uploads.plan_upload(upload)}
    return render(request, "uploads/preview.html", context | {"section": section})
