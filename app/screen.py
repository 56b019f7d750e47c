"""The whole screen: the form at the side, and one page beside it."""

import streamlit as st

from .pages import PAGES, problems
from .session import Session
from .sidebar import sidebar
from .widgets import say

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M8 1C6 5 3 7.5 3 10.5a5 4.5 0 0 0 10 0C13 7.5 10 5 8 1" fill="#0173b2"/></svg>'
)
STYLE = """<style>
  [data-testid="stMainBlockContainer"] { max-width: 60rem; padding-top: 2.5rem; }
  [data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: .6rem; }
  [data-testid="stHeaderActionElements"] { display: none; }
  .report header p { display: none; }
  .said { margin: 0; overflow-wrap: break-word; }
  .said.aside { color: #566070; font-size: .88rem; }
  .said.problem { padding: .4rem .7rem; border-left: 4px solid #b34700; background: #fdf3ec; }
  .on-a-phone { display: none; }
  @media screen and (max-width: 768px) { .on-a-phone { display: block; } }
  @page { margin: 14mm 16mm; }
  @media print {
    [data-testid="stSidebar"], [data-testid="stHeader"], .stButton, .stDownloadButton,
    .st-key-page, .st-key-masthead { display: none !important; }
    [data-testid="stMainBlockContainer"] { max-width: none; padding: 0; }
  }
</style>"""


def show() -> None:
    st.set_page_config("heelprick", ICON, "wide", 360)
    st.html(STYLE)
    session: Session = st.session_state.setdefault("session", Session())
    with st.sidebar:
        now = sidebar(session)
    with st.container(key="masthead"):
        st.title("heelprick")
        st.html(
            '<p class="said">What a pooled DNA design for cystic fibrosis will cost, miss and take.'
            '</p><p class="said aside on-a-phone">The arrows at the top left open the form.</p>'
        )
    st.session_state.setdefault("page", next(iter(PAGES)))
    page = st.pills("Page", [*PAGES], required=True, key="page", label_visibility="collapsed")
    if now and now.formulas:
        session.turn_to(now.scenario)
    if not now:
        say('The scenario cannot be read. See "Your own files" in the form.', "problem")
    elif not problems(now):
        PAGES[page or next(iter(PAGES))](session, now)
