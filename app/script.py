"""What Streamlit runs after each change. It runs outside the package, so it imports by name."""

from importlib import import_module

import_module("heelprick.app.screen").show()
