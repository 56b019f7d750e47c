"""The pages. Each starts its job, shows its progress, and then its answer."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ..reports.bench_week import step_report
from ..reports.commands.designs import at_a_glance
from ..reports.page import article
from ..scenarios import Scenario, load
from . import work
from .entries import Checked
from .jobs import BackgroundJob, Work
from .session import Session
from .sidebar import CALIBRATED, uploaded
from .widgets import Form, say

POLL_SECONDS = 0.25
PROPOSAL = {
    "design.pooling": "Pooling",
    "design.variants": "This many of the commonest variants",
    "screening.process": "Order of the tests",
    "lab.instruments": "DNA instruments",
    "lab.technicians": "Technicians",
    "lab.max_wait_hours": "Hours that a plate may wait",
}
DOWNLOADS = {
    "report.html": "Download the report",
    "scenario.toml": "Download the scenario",
    "today.toml": "Download today's scenario",
    "proposal.toml": "Download the proposal",
    "recommended.toml": "Download the recommended scenario",
    "calibrated.toml": "Download the fitted scenario",
    "result.json": "Download the figures as JSON",
}


def today(session: Session, now: Checked) -> None:
    st.subheader("By formula")
    _formulas(now)
    st.subheader("In the simulated laboratory")
    task = partial(work.run, now.scenario)
    others = any(job.state == "running" for name, job in session.jobs.items() if name != "run")
    if not (session.job("run", now.scenario) or others):
        session.start("run", now.scenario, task)
    _show(_button_or_progress(session, "run", now.scenario, task, "Simulate"))


def compare(session: Session, now: Checked) -> None:
    say("Describe a proposal. It differs from today only in what you change here.")
    proposal = _proposal(session, now)
    form, fields = Form("proposal", session.proposal, proposal), [*PROPOSAL.items()]
    for row in fields[:3], fields[3:]:
        for column, field in zip(st.columns(3), row, strict=True):
            with column:
                form.fields(dict([field]))
    with st.expander("Every other input of the proposal"):
        form.the_rest()
    if problems(proposal, form.shown):
        return
    _formulas(proposal)
    inputs = now.scenario, proposal.scenario
    _show(
        _button_or_progress(
            session, "versus", inputs, partial(work.versus, *inputs), "Compare with today"
        )
    )


def plan(session: Session, now: Checked) -> None:
    say(
        "The plan is the cheapest pooling, run days and equipment that meet your targets, for the "
        "variants that you test today. It simulates hundreds of candidates."
    )
    _show(
        _button_or_progress(
            session, "plan", now.scenario, partial(work.plan, now.scenario), "Find the best plan"
        )
    )


def stress(session: Session, now: Checked) -> None:
    say("How a design stands up to outages, busy weeks and a worse assay.")
    scenario = _chosen_design(session, now)
    _show(
        _button_or_progress(
            session, "stress", scenario, partial(work.stress, scenario), "Run the stress test"
        )
    )


def week(session: Session, now: Checked) -> None:
    say("Step through one simulated week of deliveries and plates.")
    scenario = _chosen_design(session, now)
    task = partial(work.week, scenario)
    if not session.job("week", scenario):
        _cancel_unasked(session)
        session.start("week", scenario, task)
        st.session_state.pop("step", None)
    job = _button_or_progress(session, "week", scenario, task, "Simulate the week")
    if not (job and job.state == "done"):
        return
    if not (last := len(job.answer.events)):
        say("Nothing reaches the laboratory in this week.")
        return

    def move(steps: int) -> None:
        st.session_state["step"] = min(max(st.session_state.get("step", 1) + steps, 1), last)

    step = st.slider("Step", 1, last, key="step") if last > 1 else 1
    with st.container(horizontal=True):
        st.button("Back", on_click=move, args=(-1,), disabled=step == 1)
        st.button("Next", on_click=move, args=(1,), disabled=step == last, type="primary")
    st.html(article(step_report(job.answer, step - 1, scenario.lab.plate_wells), whole=False))


def records(session: Session, now: Checked) -> None:
    say(
        "From a LIMS export, heelprick measures your births, courier and delays, and checks that "
        "the model reproduces them. No result holds a newborn's record."
    )
    if not (export := uploaded("export")):
        say('Upload the export in the form, under "Your own files".')
        return
    inputs, task = (
        (now.scenario, session.files[export]),
        partial(work.calibrate, export, now.scenario),
    )
    job = _button_or_progress(session, "calibrate", inputs, task, "Fit the scenario to the records")

    def adopt(fitted: Scenario) -> None:
        session.calibrated, st.session_state["program"] = fitted, CALIBRATED
        session.today.values.clear()  # the fitted scenario holds them all
        session.today.typed.clear()
        st.session_state["page"] = next(iter(PAGES))

    if job and job.state == "done":
        st.button("Use the fitted scenario", on_click=adopt, args=(job.answer.scenario,))
    _show(job)


PAGES: dict[str, Callable[[Session, Checked], None]] = {
    "Today": today,
    "Compare": compare,
    "Plan": plan,
    "Stress": stress,
    "A week": week,
    "Records": records,
}


def problems(now: Checked, beside_fields: set[str] | None = None) -> bool:
    """No figure is shown until every entry can be used."""
    for key, message in now.errors.items():
        if key not in (beside_fields or ()):
            say(message, "problem")
    if now.errors:
        say("The answer follows once that is put right. Clear a field to undo it.", "aside")
    return bool(now.errors)


def _formulas(now: Checked) -> None:
    assert now.formulas
    st.html(article(at_a_glance(now.formulas), whole=False))


def _proposal(session: Session, now: Checked) -> Checked:
    return session.proposal.over(load(now.scenario, {"name": "The proposal"}), session.files)


def _chosen_design(session: Session, now: Checked) -> Scenario:
    options = {"Today's design": now.scenario}
    inputs = {"plan": now.scenario, "versus": (now.scenario, _proposal(session, now).scenario)}
    for name, label in ("plan", "The plan"), ("versus", "The proposal"):
        if (job := session.job(name, inputs[name])) and job.state == "done":
            options[label] = job.answer.scenario
    if len(options) == 1:
        say("This is for today's design. Make a plan or a comparison to choose that too.", "aside")
        return now.scenario
    return options[
        st.radio("For", [*options], horizontal=True, key="which", persist_state="session")
    ]


def _cancel_unasked(session: Session) -> None:
    """The first page's simulation starts by itself, so it gives way to what the user asks for."""
    if (unasked := session.jobs.get("run")) and unasked.state == "running":
        session.jobs.pop("run").cancel()


def _button_or_progress(
    session: Session, name: str, inputs: object, task: Work, label: str
) -> BackgroundJob | None:
    def start() -> None:
        _cancel_unasked(session)
        session.start(name, inputs, task)

    job = session.job(name, inputs)
    if job and job.state == "running":
        _progress(job, job.answer)
    elif not (job and job.state == "done"):
        if job:
            say(job.error or "Cancelled.", "problem" if job.error else "aside")
        st.button(label, on_click=start, type="primary")
    return job


@st.fragment(run_every=POLL_SECONDS)
def _progress(job: BackgroundJob, shown: object) -> None:
    st.progress(job.share_done, job.stage)
    if st.button("Cancel"):
        job.cancel()
    if job.state != "running" or job.answer is not shown:
        st.rerun()


def _show(job: BackgroundJob | None) -> None:
    if not (job and job.answer):
        return
    answer: work.Answer = job.answer
    if answer.files:
        with st.container(horizontal=True):
            for name, text in answer.files.items():
                st.download_button(DOWNLOADS[name], text, name, on_click="ignore")
        say(f"The same on the command line: {answer.command}", "aside")
    st.html(answer.body)
