"""Parts of a job's page in the dashboard."""


def design_card(page):
    return page.get_by_role("region", name="Design", exact=True)


def design_title(page):
    return design_card(page).get_by_role("heading")


def retype(field, text):
    """Key by key, over what it holds."""
    field.click()
    field.press("ControlOrMeta+a")
    field.press("Backspace")
    field.press_sequentially(text)
