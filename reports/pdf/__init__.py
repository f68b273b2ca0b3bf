"""HTML to PDF/A. `render` and `places` load WeasyPrint, so only workers import them."""
