"""The Solara viewer: a control room in the browser."""
