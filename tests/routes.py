"""Who may use each route. A route that is not here fails the tests."""

EVERYONE = {"stranger", "student", "staff", "administrator"}
SIGNED_IN = EVERYONE - {"stranger"}
OFFICE = {"staff", "administrator"}
ADMINISTRATOR, STUDENT = {"administrator"}, {"student"}


def allow(roles, names):
    return dict.fromkeys(names.split(), roles)


#: Routes that show a page, which the browser tests must all open.
_PAGES = {
    **allow(
        EVERYONE,
        "account_login account_request_login_code account_reset_password set_up sign_in_link",
    ),
    **allow(SIGNED_IN, "home account account_change_password account_set_password"),
    **allow(STUDENT, "my_batch my_choices my_change"),
    **allow(OFFICE, "roster print_roster roster_changes versions"),
    **allow(
        ADMINISTRATOR,
        """
        create_batch batch batch_settings facilities add_facility edit_facility demand closures
        students add_student student edit_student choices_on_behalf extend_deadline rules add_rule
        upload preview_upload runs run proposed_roster run_changes what_if compare move move_in_run
        swaps requests decide_request people add_colleague edit_colleague school audit outbox
        read_mail
        """,
    ),
}
PAGES = set(_PAGES)
