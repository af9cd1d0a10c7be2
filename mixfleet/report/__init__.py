"""Results as text, sheets, maps and pages."""
