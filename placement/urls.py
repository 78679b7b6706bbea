from django.urls import URLPattern, URLResolver, include, path

from placement.web.views import (
    batches,
    choices,
    downloads,
    facilities,
    home,
    links,
    my,
    people,
    rosters,
    rules,
    runs,
    students,
    uploads,
)

student = [
    path("", students.detail, name="student"),
    path("edit/", students.edit, name="edit_student"),
    path("rules/new/", rules.add, name="add_rule"),
    path("withdrawn/", students.set_withdrawn, name="set_withdrawn"),
    path("remove/", students.remove, name="remove_student"),
]

run = [
    path("", runs.detail, name="run"),
    path("roster/", runs.proposed_roster, name="proposed_roster"),
    path("inputs.zip", downloads.run_inputs, name="run_inputs"),
    path("approve/", runs.approve, name="approve_run"),
    path("cancel/", runs.cancel, name="cancel_run"),
]

roster = [
    path("", rosters.roster, name="roster"),
    path("facilities/<int:facility_id>.pdf", downloads.facility_list, name="facility_list"),
    path("students/<int:student_id>.ics", downloads.student_calendar, name="student_calendar"),
    path("<str:form>", downloads.roster, name="export_roster"),
]

batch: list[URLPattern | URLResolver] = [
    path("", batches.overview, name="batch"),
    path("settings/", batches.edit, name="batch_settings"),
    path("open/", batches.open_batch, name="open_batch"),
    path("close/", batches.close_batch, name="close_batch"),
    path("delete/", batches.delete, name="delete_batch"),
    path("facilities/", facilities.grid, name="facilities"),
    path("facilities/new/", facilities.add, name="add_facility"),
    path("facilities/<int:facility_id>/", facilities.edit, name="edit_facility"),
    path("facilities/<int:facility_id>/remove/", facilities.remove, name="remove_facility"),
    path("students/", students.class_list, name="students"),
    path("students/new/", students.add, name="add_student"),
    path("students/links/", students.class_links, name="class_links"),
    path("students/<int:student_id>/", include(student)),
    path("upload/<slug:kind>/", uploads.choose_file, name="upload"),
    path("upload/<slug:kind>/template.xlsx", uploads.template, name="upload_template"),
    path("uploads/<int:upload_id>/", uploads.preview, name="preview_upload"),
    path("inputs.zip", downloads.batch_inputs, name="batch_inputs"),
    path("rules/", rules.rule_list, name="rules"),
    path("rules/<int:rule_id>/remove/", rules.remove, name="remove_rule"),
    path("runs/", runs.run_list, name="runs"),
    path("runs/start/", runs.start, name="start_run"),
    path("runs/<int:number>/", include(run)),
    path("rosters/<int:number>/", include(roster)),
]

my_batch = [
    path("", my.my_batch, name="my_batch"),
    path("choices/", choices.my_choices, name="my_choices"),
    path("placements.ics", downloads.my_calendar, name="my_calendar"),
]

urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", home.healthz, name="healthz"),
    path("account/", home.account, name="account"),
    path("accounts/", include("placement.web.accounts")),
    path("set-up/<slug:token>/", links.set_up, name="set_up"),
    path("link/<slug:token>/", links.sign_in_link, name="sign_in_link"),
    path("my/<int:batch_id>/", include(my_batch)),
    path("batches/new/", batches.create, name="create_batch"),
    path("batches/<int:batch_id>/", include(batch)),
    path("people/", people.colleague_list, name="people"),
    path("people/new/", people.add_colleague, name="add_colleague"),
    path("people/<int:user_id>/", people.edit_colleague, name="edit_colleague"),
    path("people/<int:user_id>/active/", people.set_active, name="set_active"),
    path("people/<int:user_id>/link/", people.hand_out_link, name="hand_out_link"),
    path("school/", people.edit_school, name="school"),
]
