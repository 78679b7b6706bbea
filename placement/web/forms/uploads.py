from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from placement.tables import MAX_BYTES, Source
from placement.web.forms.base import Form, text_area


class UploadForm(Form):
    file = forms.FileField(
        label=_("File"), required=False, help_text=_("XLSX, XLS, ODS, CSV or TSV.")
    )
    pasted = forms.CharField(
        label=_("Or paste cells from a spreadsheet"),
        required=False,
        strip=False,
        widget=text_area(6),
        help_text=_("Include the row of headings."),
    )

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file and file.size > MAX_BYTES:
            text = gettext("%(name)s is larger than the limit of %(limit)d MB.")
            raise forms.ValidationError(text % {"name": file.name, "limit": MAX_BYTES // 2**20})
        return file

    def clean(self) -> None:
        given = [self.cleaned_data.get("file"), self.cleaned_data.get("pasted", "").strip()]
        if not self.errors and sum(map(bool, given)) != 1:
            raise forms.ValidationError(gettext("Choose a file or paste cells: one of the two."))

    def source(self) -> Source:
        if file := self.cleaned_data["file"]:
            return Source(file.name, file.read())
        return Source(gettext("Pasted cells"), self.cleaned_data["pasted"].encode())
