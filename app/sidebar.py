"""The form that describes the laboratory as it is today."""

from typing import Any

import streamlit as st

from ..scenarios import InputError, Scenario, load
from ..scenarios.files.cells.access import bare_name
from ..scenarios.layers import built_ins
from ..scenarios.open_data import kits
from . import session as sessions
from .entries import Checked
from .session import Entries, Session
from .widgets import Form, put, say

STARTER, GIVEN, CALIBRATED = "new-york", "given", "calibrated"
PLACE = {"population.state": "State", "population.births_per_year": "Births a year"}
TESTING = {
    "design.variants": "Or this many of the commonest variants",
    "design.pooling": "Pooling today",
}
BENCH = {
    "lab.instruments": "DNA instruments",
    "lab.technicians": "Technicians on the DNA bench",
    "lab.controls_per_run": "Controls in each run",
    "assay.detection_limit": "The assay's detection limit",
}
PRICES = {
    "costs.dna_fixed": "A well, without its variants",
    "costs.dna_per_variant": "Each variant in a well",
    "costs.sweat": "A sweat test",
    "costs.per_instrument_year": "An instrument for a year",
    "costs.per_staff_hour": "An hour of a technician's work",
    "costs.per_technician_year": "Or a technician for a year",
    "costs.validation": "Validating a new design",
}
UPLOADS = {
    "scenario": "A scenario, or a saved result",
    "variants.file": "A variant table",
    "design.panels": "A panel list",
    "export": "A LIMS export",
}


def sidebar(session: Session) -> Checked | None:
    """None if the scenario to start from cannot be read."""
    uploads = [st.session_state.get(f"upload-{name}") for name in UPLOADS]
    uploads += st.session_state.get("upload-others") or ()
    session.files = {
        **sessions.given.files,
        **{bare_name(u.name): u.getvalue() for u in uploads if u},
    }
    st.header("Your laboratory today")
    base = session.base(source := _source(session))
    failure = str(base) if isinstance(base, InputError) else ""
    # The form stays, so that nothing in it is lost while the scenario's file is put right.
    usable = base if isinstance(base, Scenario) else load(STARTER)
    state = session.today.values.get("population.state", "none")
    if isinstance(source, str) and source in built_ins() and state != "none":
        usable = usable.model_copy(update={"name": f"Our laboratory in {state}"})
    form = Form("today", session.today, session.today.over(usable, session.files))
    form.fields(PLACE)
    _kit(form)
    form.fields(TESTING)
    with st.expander("Your own files", expanded=bool(failure)):
        _uploads(form, failure)
    st.subheader("The bench")
    form.fields(BENCH)
    st.subheader("Prices")
    form.fields(PRICES)
    with st.expander("Every other input"):
        form.the_rest()
    return None if failure else form.now


def uploaded(name: str) -> str | None:
    upload = st.session_state.get(f"upload-{name}")
    return upload and bare_name(upload.name)


def _source(session: Session) -> str | Scenario:
    titles = built_ins()
    own = {GIVEN: sessions.given.scenario, CALIBRATED: session.calibrated}
    own = {name: scenario for name, scenario in own.items() if scenario}
    labels = {name: scenario.name for name, scenario in own.items()} | {STARTER: ""} | titles
    labels |= {CALIBRATED: "Fitted to your records"} if session.calibrated else {}
    file = uploaded("scenario") if st.session_state.get("program") != CALIBRATED else None
    choice = st.selectbox(
        "Program to start from",
        [*labels],
        format_func=labels.__getitem__,
        key="program",
        disabled=bool(file),
    )
    if file:
        say(f"The scenario is {file}, with any changes below.", "aside")
    return file or own.get(choice, choice)


def _enter_panel(entries: Entries, panel: dict[str, str] | None) -> None:
    entries.enter("design.variants", None)
    entries.enter("design.panels", panel and [panel])
    if panel and "design.pooling" not in entries.values:  # as kits are sold
        entries.enter("design.pooling", "individual")


def _kit(form: Form) -> None:
    entries = form.entries

    def chosen() -> None:
        kit = st.session_state["kit"]
        _enter_panel(entries, {"kit": kit} if kit else None)

    panels: Any = (
        entries.values.get("design.panels") if "design.panels" not in entries.typed else None
    )
    kit = panels[0].get("kit", "") if panels else ""
    put("kit", kit)
    titles = {"": "No kit"} | {name: each.title for name, each in kits().items()}
    st.selectbox("Kit", [*titles], format_func=titles.__getitem__, key="kit", on_change=chosen)
    if kit:
        form.remark("design.panels")
    elif own := form.now.scenario.design.panels:
        say(f"The scenario has {len(own)} panel{'s' * (len(own) > 1)} of its own.", "aside")


def _uploads(form: Form, failure: str) -> None:
    entries = form.entries

    def lists_a_file() -> bool:
        panels = entries.values.get("design.panels")
        return "design.panels" not in entries.typed and bool(panels and "file" in panels[0])

    def entered(key: str) -> None:
        file = uploaded(key)
        if key == "scenario" and st.session_state.get("program") == CALIBRATED:
            st.session_state["program"] = STARTER
        elif key == "design.panels" and (file or lists_a_file()):
            _enter_panel(entries, {"file": file} if file else None)
        elif key == "variants.file":
            entries.enter(key, file)

    for key, label in UPLOADS.items():
        st.file_uploader(label, key=f"upload-{key}", on_change=entered, args=(key,))
        if key == "scenario" and failure:
            say(failure, "problem")
        if key == "design.panels" and uploaded(key) and not lists_a_file():
            say("This list is not used: a later entry takes its place.", "aside")
        elif uploaded(key) and key not in form.shown:
            form.remark(key)
    label = "Other files that the scenario names"
    st.file_uploader(label, key="upload-others", accept_multiple_files=True)
    say("Files stay in this machine's memory, and go when the app ends.", "aside")
