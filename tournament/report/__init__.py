"""Making report.html, which shows a tournament in one self-contained page."""
